"""Result files, and how any output is put in place."""
