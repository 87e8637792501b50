/* Piecewise polynomials of one variable, and the file of numbers that they are read from. */
#ifndef LINKWRIGHT_TABLE_H
#define LINKWRIGHT_TABLE_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define AT_AN_EDGE 1e-12 /* of the argument: this near an edge, rounding must not decide the side */

enum { TERMS = 10 };
enum { STOP, EXTEND, REPEAT }; /* beyond its ends a table has no value, continues its last piece, or repeats */

typedef struct {
    size_t pieces, columns, ends;
    double unit;                /* how much of the argument is like a radian; 0 for time */
    const double *edges;        /* [pieces + 1] */
    const double *drifts;       /* [columns]: what each gains in one period */
    const double *coefficients; /* [pieces][columns][TERMS], of powers of a variable that spans -1 to 1 in the piece */
    size_t piece;               /* from here on: the place that was last located */
    double place, periods, powers[TERMS];
} Table;

static const double *take(const double **next, size_t count) {
    *next += count;
    return *next - count;
}

static size_t take_count(const double **next) { return (size_t)*take(next, 1); }

static void take_table(const double **next, Table *table) {
    table->pieces = take_count(next);
    table->columns = take_count(next);
    table->ends = take_count(next);
    table->unit = *take(next, 1);
    table->edges = take(next, table->pieces + 1);
    table->drifts = take(next, table->columns);
    table->coefficients = take(next, table->pieces * table->columns * TERMS);
}

static size_t piece_at(const Table *table, double x) {
    size_t low = 0, high = table->pieces;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (table->edges[middle] < x) low = middle;
        else high = middle;
    }
    return low;
}

/* An edge belongs to the piece before it, unless the table begins there. Returns whether there is a value at x. */
static int locate(Table *table, double x) {
    const double *edge = table->edges, first = edge[0], last = edge[table->pieces];
    double fuzz = AT_AN_EDGE * (fabs(x) + table->unit), *power = table->powers;
    if (!isfinite(x) || (table->ends == STOP && (x < first - fuzz || x > last + fuzz))) return 0;
    if (table->ends == REPEAT) {
        double before = x - fuzz - first - table->periods * (last - first);
        if (fabs(x - first) <= fuzz) table->periods = 0;
        else if (before <= 0 || before > last - first) table->periods = ceil((x - fuzz - first) / (last - first)) - 1;
        x -= table->periods * (last - first);
    }
    if (x - fuzz <= edge[table->piece] || x - fuzz > edge[table->piece + 1]) table->piece = piece_at(table, x - fuzz);
    edge += table->piece;
    table->place = x;
    power[1] = (x - (edge[0] + edge[1]) / 2) * (2 / (edge[1] - edge[0]));
    power[2] = power[1] * power[1], power[3] = power[2] * power[1], power[4] = power[2] * power[2];
    power[5] = power[4] * power[1], power[6] = power[4] * power[2], power[7] = power[4] * power[3];
    power[8] = power[4] * power[4], power[9] = power[8] * power[1];
    return 1;
}

/* A column's value at the place that was last located. */
static inline double column(const Table *table, size_t index) {
    const double *c = table->coefficients + (table->piece * table->columns + index) * TERMS, *p = table->powers;
    double low = (c[0] + table->periods * table->drifts[index]) + (c[1] * p[1] + c[2] * p[2]);
    return (low + (c[3] * p[3] + c[4] * p[4])) + ((c[5] * p[5] + c[6] * p[6]) + (c[7] * p[7] + c[8] * p[8])) +
           c[9] * p[9];
}

/* How far it is from the place that was last located to the next edge, forward or back. */
static double to_edge(const Table *table, int forward) {
    double distance = table->edges[table->piece + (forward ? 1 : 0)] - table->place;
    if (table->ends != REPEAT && table->piece == (forward ? table->pieces - 1 : 0)) return HUGE_VAL;
    return fabs(distance);
}

/* The CRC-32 of zip files. */
static uint32_t checksum(const void *data, size_t size) {
    uint32_t remainders[256], sum = 0xFFFFFFFFu;
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte;
        for (int bit = 0; bit < 8; bit++) remainder = (remainder >> 1) ^ ((remainder & 1) ? 0xEDB88320u : 0);
        remainders[byte] = remainder;
    }
    for (size_t i = 0; i < size; i++) sum = (sum >> 8) ^ remainders[(sum ^ ((const unsigned char *)data)[i]) & 255];
    return ~sum;
}

#endif
