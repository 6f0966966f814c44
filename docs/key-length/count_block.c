/* Counts a block as a receiver would, with an exported key_map.h, and writes its counts file.
 *
 * Usage: count_block ALICE BOB TESTS [--vacuum FILE] [--leak-bits BITS] [--simulated] [-o FILE]
 *
 * BOB and the vacuum hold I and Q in turn, as this machine's 32-bit integers. They are in the
 * export's counts, so any dither has been added. Without -o, the counts go to standard output.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "key_map.h"

#ifndef QKD_FINGERPRINT /* A header of format 2, which has hard decisions. */
#define QKD_SOFT_DECISIONS 0
#define QKD_KEY_RING_COUNT 1
#define QKD_SLICE_COUNT 1
#define qkd_key_grade(i, q) (qkd_key_symbol(i, q) < 0 ? -1 : 0)
#endif

typedef unsigned long long count_t;

static count_t cells[QKD_CELL_COUNT], discarded, kept[QKD_KEY_RING_COUNT], vacuum_samples;
static double vacuum_variance;

static void fail(const char *reason, const char *name)
{
    fprintf(stderr, "count_block: %s%s\n", reason, name);
    exit(2);
}

static FILE *open_file(const char *name, const char *mode)
{
    FILE *file = fopen(name, mode);
    if (!file)
        fail("cannot open ", name);
    return file;
}

static void count(FILE *alice, FILE *bob, FILE *tests)
{
    int32_t y[2];

    while (fread(y, sizeof y, 1, bob) == 1) {
        int x = getc(alice), is_test = getc(tests); /* Alice announces x for the tests alone. */
        int cell = is_test == 1 && x != EOF ? qkd_test_cell(y[0], y[1], x) : -1;
        int grade = qkd_key_grade(y[0], y[1]);

        if (cell >= 0)
            cells[cell]++;
        else if (is_test != 0)
            fail("a test flag or one of Alice's symbols is missing or wrong", "");
        else if (grade < 0)
            discarded++;
        else
            kept[grade / QKD_SLICE_COUNT]++;
    }
}

/* The variance per quadrature, about the mean of I and that of Q. */
static void measure(FILE *vacuum)
{
    double sum_i = 0, sum_q = 0, squares = 0, pairs = 0;
    int32_t y[2];

    for (; fread(y, sizeof y, 1, vacuum) == 1; pairs++) {
        sum_i += y[0];
        sum_q += y[1];
        squares += (double)y[0] * y[0] + (double)y[1] * y[1];
    }
    if (pairs < 2)
        fail("the vacuum trace is empty", "");
    vacuum_samples = 2 * (count_t)pairs;
    vacuum_variance = (squares - (sum_i * sum_i + sum_q * sum_q) / pairs) / (2 * pairs - 2);
}

static void write_list(FILE *out, const count_t *values, int length)
{
    int k;
    for (k = 0; k < length; k++)
        fprintf(out, "%s%llu", k ? ", " : "[", values[k]);
    fputs("]", out);
}

static void write_counts(FILE *out, const char *leak_bits, int is_simulated)
{
    const time_t now = time(NULL);
    char stamp[32];

    strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%SZ", gmtime(&now));
    fprintf(out, "{\"format\": \"qkdgui-counts\", \"format_version\": 2, \"time\": \"%s\",\n", stamp);
#ifdef QKD_FINGERPRINT
    fprintf(out, " \"export\": \"%s\",\n", QKD_FINGERPRINT);
#endif
    if (is_simulated)
        fputs(" \"simulated\": true,\n", out);
    if (leak_bits)
        fprintf(out, " \"leak_bits\": %llu,\n", strtoull(leak_bits, NULL, 10));
    if (vacuum_samples)
        fprintf(out, " \"vacuum_variance\": %.17g, \"vacuum_samples\": %llu,\n", vacuum_variance,
                vacuum_samples);
    fputs(" \"cells\": ", out);
    write_list(out, cells, QKD_CELL_COUNT);
    fprintf(out, ",\n \"discarded\": %llu, \"kept\": ", discarded);
    if (QKD_SOFT_DECISIONS)
        write_list(out, kept, QKD_KEY_RING_COUNT);
    else
        fprintf(out, "%llu", kept[0]);
    fputs("}\n", out);
}

/* The file gets its name only when it is whole, so that a monitor never reads half of it. */
static void save_counts(const char *name, const char *leak_bits, int is_simulated)
{
    char temporary[FILENAME_MAX];
    FILE *out;
    int failed;

    if (snprintf(temporary, sizeof temporary, "%s.tmp", name) >= (int)sizeof temporary)
        fail("the name is too long: ", name);
    out = open_file(temporary, "w");
    write_counts(out, leak_bits, is_simulated);
    failed = ferror(out);
    if (fclose(out) || failed || rename(temporary, name)) {
        remove(temporary);
        fail("cannot write ", name);
    }
}

int main(int argc, char **argv)
{
    const char *usage = "ALICE BOB TESTS [--vacuum FILE] [--leak-bits BITS] [--simulated] [-o FILE]";
    const char *output = NULL, *leak_bits = NULL;
    int is_simulated = 0, k;

    if (argc < 4)
        fail("give ", usage);
    for (k = 4; k < argc; k++) {
        if (!strcmp(argv[k], "--simulated"))
            is_simulated = 1;
        else if (k + 1 < argc && !strcmp(argv[k], "--vacuum"))
            measure(open_file(argv[++k], "rb"));
        else if (k + 1 < argc && !strcmp(argv[k], "--leak-bits"))
            leak_bits = argv[++k];
        else if (k + 1 < argc && !strcmp(argv[k], "-o"))
            output = argv[++k];
        else
            fail("give ", usage);
    }
    if (leak_bits && (!*leak_bits || leak_bits[strspn(leak_bits, "0123456789")]))
        fail("the leak must be a whole number of bits, in digits: ", leak_bits);
    count(open_file(argv[1], "rb"), open_file(argv[2], "rb"), open_file(argv[3], "rb"));
    if (output)
        save_counts(output, leak_bits, is_simulated);
    else
        write_counts(stdout, leak_bits, is_simulated);
    return 0;
}
