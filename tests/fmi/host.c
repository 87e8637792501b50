/* A host that is not Python: host LIBRARY RESOURCES_URI REFERENCE. It prints one output after 0.1 s, twice over. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#define CALL(name, type, ...) ((type (*)(__VA_ARGS__))dlsym(library, "fmi2" #name))

static void say(void *environment, const char *name, int status, const char *category, const char *message, ...) {
    fprintf(stderr, "%s\n", message);
}

int main(int count, char **arguments) {
    void *callbacks[] = {say, calloc, free, NULL, NULL};
    unsigned reference = atoi(arguments[3]);
    for (int round = 0; round < 2; round++) {
        void *library = dlopen(arguments[1], RTLD_NOW);
        if (!library) return fprintf(stderr, "%s\n", dlerror()), 1;
        void *plant = CALL(Instantiate, void *, char *, int, char *, char *, void *, int, int)(
            "plant", 1, "", arguments[2], callbacks, 0, 1);
        if (!plant) return 2;
        double value;
        int status = CALL(EnterInitializationMode, int, void *)(plant);
        status |= CALL(ExitInitializationMode, int, void *)(plant);
        status |= CALL(DoStep, int, void *, double, double, int)(plant, 0.0, 0.1, 1);
        status |= CALL(GetReal, int, void *, unsigned *, size_t, double *)(plant, &reference, 1, &value);
        if (status) return 3;
        printf("%.17g\n", value);
        CALL(FreeInstance, void, void *)(plant);
        dlclose(library);
    }
    return 0;
}
