/* Postselection key map for a CV-QKD receiver. C99; needs only <stdint.h>.
 *
 * DITHER IS REQUIRED. The key is not secure if the converter's codes are decided on as
 * they are. Pass the I code and the Q code of every symbol through qkd_dither(), and give
 * only its results to the other functions. You must supply the randomness: two independent
 * standard normal numbers for each symbol, exact to 16 binary places and out to at least 6
 * standard deviations. Take them from a true or cryptographic generator that Eve cannot
 * predict. Never reuse or disclose them.
 *
 * A VACUUM MEASUREMENT IS REQUIRED beside each block, through the same processing. Give
 * its variance per quadrature, in counts squared, to `qkdplan key-length`.
 *
 * qkdgui 0.1.0, export format 3, 2026-12-24T15:56:24Z
 *
 * Result
 *   key_rate: 0.054224657
 *   bits_per_second: 2711232.85
 *   p_pass: 0.9524620840744085
 *   leakage: 1.8224600456290745
 *   cutoff: 10
 *   solver: Newton
 *   key_length: 54224657
 *
 * Assumptions
 *   Blocks of 1000000000 symbols, each with composable security against general attacks at
 *       epsilon = 1e-10, if your system meets the checklist's requirements. The proof
 *       needs no photon cutoff and no Gaussian channel, and has not been peer-reviewed.
 *   The stated rate and key length are planned, for a Gaussian channel with these values.
 *       Only a block's own counts size its key.
 *   Ideal QPSK source of coherent states, and no side channels.
 *   Trusted detector: Eve has no access to its loss or its electronic noise.
 *   The receiver is linear and phase-insensitive, with eta_d = 0.6 +- 0.02 and nu_el =
 *       0.08 +- 0.005, and the vacuum's variance comes from 2000000000 samples beside each
 *       block, for which the scores are proved again, but for a margin of a share 0.0001.
 *       The source never exceeds alpha = 0.65 + 0.
 *   Dither is required: the converter has a shot noise of 12 codes, and the receiver
 *       decides on round(256 * (code + 2 * g)), with a fresh and secret standard normal g
 *       for each quadrature of each symbol.
 *   Soft decisions: Bob announces one of 3 rings and one of 2 slices for each kept symbol,
 *       and nothing finer.
 *   The rate is that of the worst case that was found within eta_d = 0.6 +- 0.02, nu_el =
 *       0.08 +- 0.005, xi = 0.015 +- 0.005.
 *
 * Not modelled
 *   The grid of counts: the proof is for continuous outcomes. On the stated link, the grid
 *       moves the key by at most 0.5 %. Samples must not lie on a coarser one.
 *   The ADC's clipping: full scale must lie beyond the last ring of cells.
 *   Flaws of the source, and side channels.
 *
 * Requirements
 *   fixed-in-advance
 *   fixed-pulses
 *   random-symbols
 *   independent-pulses
 *   limits-hold
 *   vacuum-for-each-block
 *   linear-receiver
 *   fresh-dither
 *   exported-key-map
 *   random-tests
 *   every-symbol-counts
 *   announce-afterwards
 *   kept-symbols-secret
 *   whole-leak
 *   failed-frames
 *   hashes
 *
 * Warnings
 *   Made from simulated data: this file describes no real link or receiver.
 *
 * Inputs
 *   length_km: 10.0
 *   xi: 0.02
 *   eta_d: 0.6
 *   nu_el: 0.08
 *   attenuation_db_km: 0.2
 *   extra_loss_db: 0.0
 *   detector: trusted
 *   states: 4
 *   alpha: 0.65
 *   beta: 0.95
 *   symbol_rate: 100000000.0
 *   frame_error_rate: 0.0
 *   pilot_fraction: 0.0
 *   delta_r: 0.24999999999999994
 *   delta_a: 0.0
 *   delta_c: 0.0
 *   accounting: finite
 *   cutoff: 10
 *   fourth_moment: 2.0
 *   method: newton
 *   sdp_solver: auto
 *   block_length: 1000000000
 *   epsilon: 1e-10
 *   eta_d_pm: 0.02
 *   nu_el_pm: 0.005
 *   alpha_pm: 0.0
 *   vacuum_margin: 0.0001
 *   calibration: each-block
 *   adc_sigma: 12.0
 *   decisions: soft
 *   rings: 3
 *   slices: 2
 *
 * Worst case
 *   central.eta_d: 0.6
 *   central.nu_el: 0.08
 *   central.xi: 0.015
 *   plus_minus.eta_d: 0.02
 *   plus_minus.nu_el: 0.005
 *   plus_minus.xi: 0.005
 *
 * Alice
 *   alpha: 0.65
 *   photons: 0.42250000000000004
 *   modulation_variance: 0.8450000000000001
 *
 * Thresholds
 *   strategy: radial
 *   delta_a: 0.0
 *   natural.delta_r: 0.24999999999999994
 *   natural.delta_c: 0.0
 *   snu.delta_r: 0.35355339059327373
 *   snu.delta_c: 0.0
 *   counts.delta_r: 1086.116015902537
 *   counts.delta_c: 0.0
 *
 * Constellation
 *   states: 4
 *   phase_offset: 0.7853981633974483
 *   angles: [0.7853981633974483, 2.356194490192345, 3.9269908169872414, 5.497787143782138]
 *   bits: ['00', '01', '11', '10']
 *
 * Conventions
 *   xi: excess noise at the channel input, in shot-noise units (SNU)
 *   nu_el: electronic noise per quadrature, in SNU
 *   alpha: coherent amplitude at the channel input; <n> = alpha^2 and V_A = 2 alpha^2
 *   loss: length_km * attenuation_db_km + extra_loss_db, in dB, without the detector
 *   thresholds: delta_r and delta_c in natural units (vacuum variance 1/2 per quadrature);
 *       SNU = sqrt(2) * natural; counts = sqrt(2) * shot_sigma * natural; delta_a in
 *       radians
 *   rate: bits per sent symbol, pilots included
 *   shot_sigma: standard deviation of the shot noise alone in one raw quadrature:
 *       sqrt(var(LO on, no signal) - var(dark))
 *   symbols: symbol k lies at the angle phase_offset + 2 pi k / states, from I towards Q,
 *       in samples with zero mean after phase recovery; -1 is a discard
 *   alice: what the source is set to; in a worst case, inputs.alpha differs from it
 *   cells: [r_from, r_to, angle_from, angle_to] in natural units and in |arg y|, where y
 *       is the sample turned back by the angle of Alice's symbol
 *   key_length: floor(sum of count * score - leak - (1 + 1/renyi_s) * log2(1/eps_sec) -
 *       ceil(log2(1/eps_cor))) bits; eps_cor = epsilon/2; eps_sec = epsilon/2, or
 *       epsilon/4 with vacuum_samples or a calibration for each block
 *   fingerprint: names the settings and the score table; give it in a counts file as
 *       export
 *   llrs: ln P(bit = 0 | x, grade) - ln P(bit = 1 | x, grade) for Alice's symbol x and
 *       each bit of Bob's Gray label, the most significant first; planned for the central
 *       values, and no proof
 *   requirements: codes of the checklist that qkdplan checklist prints
 *
 * Rule
 *   Discard if I*I + Q*Q < min_radius_squared.
 *   Let u = rotation_cos*I + rotation_sin*Q and v = rotation_cos*Q - rotation_sin*I.
 *   Let k = 0. While u < 0, or v < 0, or u = 0 and v > 0: replace (u, v) by (v, -u) and
 *       add 1 to k.
 *   QPSK: the symbol is k. 8PSK: it is 2k + 1 if v >= u > 0, and 2k otherwise.
 *   Let low = min(u, v) and high = max(u, v). Discard if low < min_distance.
 *   If guard_slope > 0, discard if 65536*low <= guard_slope*high, and for 8PSK also if
 *       65536*(high - low) <= guard_slope*(high + low).
 *
 * Rule for test cells
 *   The ring is the last r with I*I + Q*Q >= ring_radii_squared[r]. If it has one cell, or
 *       if I = Q = 0, the cell is first_cells[r].
 *   Otherwise let (c, s) = sector_edges[0] and j = 0. Until c*I + s*Q > 0 and c*Q >= s*I:
 *       replace (I, Q) by (Q, -I) and add 4 to j.
 *   Add 1 to j for each of the other three sector_edges (c, s) with c*Q >= s*I.
 *   With x Alice's symbol, replace j by (j - 16*x/states) modulo 16. The cell is
 *       first_cells[r] + min(j, 15 - j).
 *
 * Rule for grades
 *   A discarded sample has the grade -1. Otherwise let z be its symbol. Its ring is the
 *       last r with I*I + Q*Q >= ring_radii_squared[r].
 *   QPSK: let first = 0, and replace (I, Q) by (Q, -I) z times. 8PSK: let first = (z
 *       modulo 2) * slices, and do so floor(z/2) times.
 *   The slice is the number of k from 1 to slices - 1 for which (c, s) = slice_edges[first
 *       + k] has c*Q >= s*I if z is even, or c*Q <= s*I if z is odd. If I = Q = 0, it is
 *       0.
 *   The grade is ring * slices + slice.
 */
#ifndef QKD_KEY_MAP_H
#define QKD_KEY_MAP_H

#include <stdint.h>

#define QKD_STATES 4
#define QKD_DISCARD (-1)

/* What the integers below were made for. The key map itself uses no floating point. */
#define QKD_SHOT_SIGMA 3072.0 /* counts */
#define QKD_PHASE_OFFSET (0.7853981633974483) /* rad */
#define QKD_KEY_RATE 0.054224657 /* bit per sent symbol */
#define QKD_P_PASS 0.9524620840744085
#define QKD_ALPHA 0.65 /* what Alice sets */
#define QKD_FINGERPRINT "f9044e6144b04d09" /* goes into a counts file, as "export" */
#define QKD_DITHER_REQUIRED 1 /* 1 or 0 */
#define QKD_VACUUM_FOR_EACH_BLOCK 1 /* 1 or 0 */

/* The rate is certified for these values only. A threshold of 0 is off. */
#define QKD_ROTATION_COS (1)
#define QKD_ROTATION_SIN (0)
#define QKD_MIN_RADIUS_SQUARED 1179648
#define QKD_MIN_DISTANCE 0
#define QKD_GUARD_SLOPE 0

#if QKD_GUARD_SLOPE > 0
/* 65536 * off <= QKD_GUARD_SLOPE * along, in two halves so that nothing overflows. */
static inline int qkd_in_guard(int64_t off, int64_t along)
{
    return off <= QKD_GUARD_SLOPE * (along >> 16) + ((QKD_GUARD_SLOPE * (along & 0xFFFF)) >> 16);
}
#endif

/* The symbol of one sample, from 0 to QKD_STATES - 1, or QKD_DISCARD. Exact for every input. */
static inline int qkd_key_symbol(int32_t i, int32_t q)
{
    int64_t u = (int64_t)QKD_ROTATION_COS * i + (int64_t)QKD_ROTATION_SIN * q;
    int64_t v = (int64_t)QKD_ROTATION_COS * q - (int64_t)QKD_ROTATION_SIN * i;
    int symbol = 0;

#if QKD_MIN_RADIUS_SQUARED > 0
    if ((uint64_t)((int64_t)i * i) + (uint64_t)((int64_t)q * q) < (uint64_t)QKD_MIN_RADIUS_SQUARED)
        return QKD_DISCARD;
#endif
    while (u < 0 || v < 0 || (u == 0 && v > 0)) { /* At most three quarter turns. */
        const int64_t turned = -u;
        u = v;
        v = turned;
        symbol++;
    }
#if QKD_STATES == 8
    symbol = 2 * symbol + (v >= u && u > 0);
#endif
#if QKD_MIN_DISTANCE > 0
    if (u < QKD_MIN_DISTANCE || v < QKD_MIN_DISTANCE)
        return QKD_DISCARD;
#endif
#if QKD_GUARD_SLOPE > 0
    if (qkd_in_guard(u, v) || qkd_in_guard(v, u))
        return QKD_DISCARD;
#if QKD_STATES == 8
    if (qkd_in_guard(u > v ? u - v : v - u, u + v))
        return QKD_DISCARD;
#endif
#endif
    return symbol;
}

/* The Gray label of a symbol, or QKD_DISCARD for anything else. */
static inline int qkd_symbol_bits(int symbol)
{
    static const uint8_t gray[QKD_STATES] = {0, 1, 3, 2};
    return symbol >= 0 && symbol < QKD_STATES ? gray[symbol] : QKD_DISCARD;
}

/* {I, Q, symbol} on both sides of each boundary, and at full scale. */
static const int32_t qkd_test_vectors[][3] = {
    {0, 0, -1},
    {6912, 6912, 0},
    {768, 768, 0},
    {767, 767, -1},
    {6912, 0, 0},
    {6912, -1, 3},
    {1, 6912, 0},
    {0, 6912, 1},
    {-6912, 6912, 1},
    {-769, 767, 1},
    {-768, 766, -1},
    {-6912, 1, 1},
    {-6912, 0, 2},
    {-6912, -6912, 2},
    {-768, -768, 2},
    {-767, -767, -1},
    {-1, -6912, 2},
    {0, -6912, 3},
    {6912, -6912, 3},
    {767, -769, 3},
    {766, -768, -1},
    {-32768, -32768, 2},
    {-32768, 0, 2},
    {-32768, 32767, 1},
    {0, -32768, 3},
    {0, 32767, 1},
    {32767, -32768, 3},
    {32767, 0, 0},
    {32767, 32767, 0},
    {-2147483648, -2147483648, 2},
    {-2147483648, 0, 2},
    {-2147483648, 2147483647, 1},
    {0, -2147483648, 3},
    {0, 2147483647, 1},
    {2147483647, -2147483648, 3},
    {2147483647, 0, 0},
    {2147483647, 2147483647, 0},
};
#define QKD_TEST_VECTOR_COUNT ((int)(sizeof qkd_test_vectors / sizeof qkd_test_vectors[0]))

/* The converter's shot noise. Every other function takes counts, of which a code has 256. */
#define QKD_ADC_SIGMA 12.0 /* codes */
#define QKD_GAUSSIAN_SCALE 65536

/* One quadrature in counts: round(256 * (code + 2 * g)), held within 32 bits.
 * code is the converter's, as a signed number with zero mean.
 * gaussian is round(g * QKD_GAUSSIAN_SCALE), for a fresh and secret standard normal g.
 */
static inline int32_t qkd_dither(int32_t code, int32_t gaussian)
{
    const int64_t noise = ((int64_t)gaussian + 2147483648LL + 64) / 128 - 16777216;
    const int64_t counts = 256 * (int64_t)code + noise;
    return (int32_t)(counts > INT32_MAX ? INT32_MAX : counts < INT32_MIN ? INT32_MIN : counts);
}

static inline int qkd_dither_failures(void)
{
    return (qkd_dither(3, 65536) != 1280) + (qkd_dither(-3, -98304) != -1536)
        + (qkd_dither(0, 63) != 0) + (qkd_dither(0, 65) != 1) + (qkd_dither(0, -65) != -1);
}

/* Bob announces the grade of each kept symbol: ring * QKD_SLICE_COUNT + slice. Hard decisions have
 * the one grade 0. In a block, count the kept symbols by their ring, grade / QKD_SLICE_COUNT.
 */
#define QKD_SOFT_DECISIONS 1
#define QKD_KEY_RING_COUNT 3
#define QKD_SLICE_COUNT 2
#define QKD_GRADE_COUNT 6

/* The grade of one sample, from 0 to QKD_GRADE_COUNT - 1, or QKD_DISCARD. Exact for every input. */
static inline int qkd_key_grade(int32_t i, int32_t q)
{
    static const uint64_t radii_squared[QKD_KEY_RING_COUNT] = {
        1179648, 8388608, 33554432,
    };
    static const int32_t edges[QKD_STATES / 4 * QKD_SLICE_COUNT][2] = {
        {1, 0},
        {1, 1},
    };
    const int symbol = qkd_key_symbol(i, q);
    int64_t a = i, b = q;
    const uint64_t square = (uint64_t)(a * a) + (uint64_t)(b * b);
    int ring = -1, slice = 0, k;

    if (symbol == QKD_DISCARD)
        return QKD_DISCARD;
    for (k = 0; k < QKD_KEY_RING_COUNT; k++)
        ring += square >= radii_squared[k];
    for (k = 0; k < symbol / (QKD_STATES / 4); k++) { /* At most three quarter turns. */
        const int64_t turned = -a;
        a = b;
        b = turned;
    }
    for (k = 1; k < QKD_SLICE_COUNT && square > 0; k++) {
        const int32_t *edge = edges[symbol % (QKD_STATES / 4) * QKD_SLICE_COUNT + k];
        const int64_t side = edge[0] * b - edge[1] * a;
        slice += symbol % 2 ? side <= 0 : side >= 0;
    }
    return ring * QKD_SLICE_COUNT + slice;
}

/* For Alice's decoder: ln P(bit = 0) - ln P(bit = 1), times QKD_LLR_SCALE, as [x][grade][bit].
 * x is her symbol, and the bits are those of Bob's Gray label, the most significant first.
 * They are planned for the stated link, and are no part of the proof.
 */
#define QKD_BITS 2
#define QKD_LLR_SCALE 65536
static const int32_t qkd_llrs[QKD_STATES][QKD_GRADE_COUNT][QKD_BITS] = {
    {
        {11910, 28754},
        {28754, 11910},
        {24130, 58428},
        {58428, 24130},
        {41284, 100551},
        {100551, 41284},
    },
    {
        {11910, -28754},
        {28754, -11910},
        {24130, -58428},
        {58428, -24130},
        {41284, -100551},
        {100551, -41284},
    },
    {
        {-11910, -28754},
        {-28754, -11910},
        {-24130, -58428},
        {-58428, -24130},
        {-41284, -100551},
        {-100551, -41284},
    },
    {
        {-11910, 28754},
        {-28754, 11910},
        {-24130, 58428},
        {-58428, 24130},
        {-41284, 100551},
        {-100551, 41284},
    },
};

/* One entry of that table. It is 0, which says nothing, for a discard or any index out of range. */
static inline int32_t qkd_llr(int x, int grade, int bit)
{
    if (x < 0 || x >= QKD_STATES || grade < 0 || grade >= QKD_GRADE_COUNT)
        return 0;
    return bit >= 0 && bit < QKD_BITS ? qkd_llrs[x][grade][bit] : 0;
}

/* {I, Q, grade} on both sides of each border, and at full scale. */
static const int32_t qkd_grade_vectors[][3] = {
    {0, 0, -1},
    {1004, 415, 0},
    {1003, 414, -1},
    {1840, 0, 0},
    {1840, -1, 0},
    {415, 1004, 1},
    {414, 1003, -1},
    {1301, 1301, 1},
    {1301, 1300, 0},
    {-417, 1003, 1},
    {-416, 1002, -1},
    {0, 1840, 1},
    {1, 1840, 1},
    {-1005, 414, 0},
    {-1004, 414, -1},
    {-1302, 1300, 0},
    {-1301, 1301, 1},
    {-1004, -416, 0},
    {-1003, -416, -1},
    {-1840, 0, 0},
    {-1840, 1, 0},
    {-416, -1004, 1},
    {-416, -1003, -1},
    {-1301, -1301, 1},
    {-1302, -1301, 0},
    {414, -1005, 1},
    {414, -1004, -1},
    {0, -1840, 1},
    {-1, -1840, 1},
    {1003, -417, 0},
    {1002, -416, -1},
    {1302, -1300, 0},
    {1301, -1301, 1},
    {2677, 1107, 2},
    {2676, 1107, 0},
    {4014, 0, 2},
    {4014, -1, 2},
    {1107, 2677, 3},
    {1107, 2676, 1},
    {2838, 2838, 3},
    {2838, 2837, 2},
    {-1110, 2676, 3},
    {-1110, 2675, 1},
    {0, 4014, 3},
    {1, 4014, 3},
    {-2677, 1106, 2},
    {-2676, 1106, 0},
    {-2839, 2838, 2},
    {-2838, 2839, 3},
    {-2676, -1109, 2},
    {-2675, -1109, 0},
    {-4014, 0, 2},
    {-4014, 1, 2},
    {-1109, -2676, 3},
    {-1109, -2675, 1},
    {-2839, -2839, 3},
    {-2840, -2839, 2},
    {1106, -2677, 3},
    {1106, -2676, 1},
    {0, -4014, 3},
    {-1, -4014, 3},
    {2676, -1110, 2},
    {2675, -1110, 0},
    {2839, -2838, 2},
    {2838, -2839, 3},
    {5352, 2216, 4},
    {5351, 2216, 2},
    {8190, 0, 4},
    {8190, -1, 4},
    {2216, 5352, 5},
    {2216, 5351, 3},
    {5791, 5791, 5},
    {5791, 5790, 4},
    {-2219, 5352, 5},
    {-2218, 5351, 3},
    {0, 8190, 5},
    {1, 8190, 5},
    {-5352, 2216, 4},
    {-5351, 2215, 2},
    {-5792, 5790, 4},
    {-5791, 5791, 5},
    {-5352, -2218, 4},
    {-5351, -2218, 2},
    {-8190, 0, 4},
    {-8190, 1, 4},
    {-2218, -5352, 5},
    {-2218, -5351, 3},
    {-5791, -5791, 5},
    {-5792, -5791, 4},
    {2216, -5352, 5},
    {2215, -5351, 3},
    {0, -8190, 5},
    {-1, -8190, 5},
    {5352, -2219, 4},
    {5351, -2218, 2},
    {5792, -5790, 4},
    {5791, -5791, 5},
    {-32768, -32768, 5},
    {-32768, 0, 4},
    {-32768, 32767, 4},
    {0, -32768, 5},
    {0, 32767, 5},
    {32767, -32768, 5},
    {32767, 0, 4},
    {32767, 32767, 5},
    {-2147483648, -2147483648, 5},
    {-2147483648, 0, 4},
    {-2147483648, 2147483647, 4},
    {0, -2147483648, 5},
    {0, 2147483647, 5},
    {2147483647, -2147483648, 5},
    {2147483647, 0, 4},
    {2147483647, 2147483647, 5},
};
#define QKD_GRADE_VECTOR_COUNT ((int)(sizeof qkd_grade_vectors / sizeof qkd_grade_vectors[0]))

static inline int qkd_grade_failures(void)
{
    int failures = 0;
    int n;
    for (n = 0; n < QKD_GRADE_VECTOR_COUNT; n++) {
        const int32_t *vector = qkd_grade_vectors[n];
        failures += qkd_key_grade(vector[0], vector[1]) != vector[2];
    }
    return failures;
}

/* A block has QKD_BLOCK_LENGTH symbols. After measuring, make each one a test with the chance
 * QKD_TEST_FRACTION, by a private coin flip. Count the tests by cell, and the others as kept or
 * discarded by qkd_key_symbol. Give the counts to `qkdplan key-length`.
 */
#define QKD_BLOCK_LENGTH 1000000000LL
#define QKD_TEST_FRACTION 0.03371538786178959
#define QKD_CELL_COUNT 103
#define QKD_RING_COUNT 19

/* The cell of a test sample, from 0 to QKD_CELL_COUNT - 1. Exact for every sample.
 * x is Alice's symbol; if it is none, the answer is -1.
 */
static inline int qkd_test_cell(int32_t i, int32_t q, int x)
{
    static const uint64_t radii_squared[QKD_RING_COUNT] = {
        0, 1179648, 4718592, 10616832, 18874368, 29491200, 42467328, 57802752, 75497472,
        95551488, 117964800, 142737408, 169869312, 199360512, 231211008, 265420800, 301989888,
        340918272, 382205952,
    };
    static const int16_t first_cells[QKD_RING_COUNT + 1] = {
        0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 97, 98, 99, 100, 101, 102, 103,
    };
    static const int32_t edges[4][2] = {
    {1, 1},
    {37354837, 90182554},
    {0, 1},
    {-37354837, 90182554},
    };
    int64_t a = i, b = q;
    const uint64_t square = (uint64_t)(a * a) + (uint64_t)(b * b);
    int ring = 0, place = 0, m;

    if (x < 0 || x >= QKD_STATES)
        return -1;
    while (ring + 1 < QKD_RING_COUNT && square >= radii_squared[ring + 1])
        ring++;
    if (square == 0 || first_cells[ring + 1] - first_cells[ring] == 1)
        return first_cells[ring];
    while (edges[0][0] * a + edges[0][1] * b <= 0 || edges[0][0] * b < edges[0][1] * a) {
        const int64_t turned = -a; /* At most three quarter turns. */
        a = b;
        b = turned;
        place += 4;
    }
    for (m = 1; m < 4; m++)
        place += edges[m][0] * b >= edges[m][1] * a;
    place = (place + 16 - x * (16 / QKD_STATES)) % 16;
    return first_cells[ring] + (place < 8 ? place : 15 - place);
}

/* {I, Q, x, cell} on both sides of each border, and at full scale. */
static const int32_t qkd_cell_vectors[][4] = {
    {0, 0, 0, 0},
    {0, 0, 1, 0},
    {0, 0, 2, 0},
    {0, 0, 3, 0},
    {603, 903, 1, 3},
    {603, 904, 1, 11},
    {424, 2130, 2, 14},
    {424, 2131, 2, 22},
    {-636, 3195, 3, 22},
    {-636, 3196, 3, 30},
    {-2414, 3612, 0, 27},
    {-2415, 3613, 0, 35},
    {-4515, 3016, 1, 32},
    {-4516, 3017, 1, 40},
    {-6391, 1270, 2, 42},
    {-6392, 1271, 2, 50},
    {-7456, -1483, 3, 53},
    {-7457, -1483, 3, 61},
    {-7224, -4828, 0, 63},
    {-7225, -4828, 0, 71},
    {-5431, -8127, 1, 68},
    {-5431, -8128, 1, 76},
    {-2119, -10652, 2, 73},
    {-2119, -10653, 2, 81},
    {2330, -11717, 3, 81},
    {2331, -11718, 3, 89},
    {7240, -10836, 0, 92},
    {7241, -10837, 0, 96},
    {11739, -7845, 1, 96},
    {11740, -7845, 1, 97},
    {14913, -2967, 2, 97},
    {14914, -2968, 2, 98},
    {15978, 3177, 3, 98},
    {15979, 3178, 3, 99},
    {14449, 9654, 0, 99},
    {14450, 9654, 0, 100},
    {10258, 15352, 1, 100},
    {10258, 15353, 1, 101},
    {3814, 19174, 2, 101},
    {3814, 19175, 2, 102},
    {8587, 8586, 3, 91},
    {8587, 8587, 3, 92},
    {4648, 11218, 0, 88},
    {4647, 11219, 0, 89},
    {1, 12144, 1, 90},
    {0, 12144, 1, 89},
    {-4647, 11219, 2, 93},
    {-4648, 11219, 2, 92},
    {-10294, 6880, 3, 95},
    {-10295, 6879, 3, 95},
    {-11220, 4648, 0, 92},
    {-11220, 4647, 0, 93},
    {-12144, 1, 1, 89},
    {-12144, 0, 1, 90},
    {-11221, -4647, 2, 89},
    {-11220, -4648, 2, 88},
    {-8588, -8587, 3, 92},
    {-8587, -8587, 3, 91},
    {-4648, -11220, 0, 95},
    {-4647, -11221, 0, 94},
    {-1, -12144, 1, 93},
    {0, -12144, 1, 94},
    {4647, -11220, 2, 90},
    {4648, -11220, 2, 91},
    {10294, -6880, 3, 88},
    {10295, -6879, 3, 88},
    {11219, -4648, 0, 91},
    {11219, -4647, 0, 90},
    {12144, -1, 1, 94},
    {12144, 0, 1, 93},
    {11219, 4647, 2, 94},
    {11218, 4648, 2, 95},
    {-32768, -32768, 0, 102},
    {-32768, 0, 1, 102},
    {-32768, 32767, 2, 102},
    {0, -32768, 3, 102},
    {0, 32767, 1, 102},
    {32767, -32768, 2, 102},
    {32767, 0, 3, 102},
    {32767, 32767, 0, 102},
    {-2147483648, -2147483648, 1, 102},
    {-2147483648, 0, 2, 102},
    {-2147483648, 2147483647, 3, 102},
    {0, -2147483648, 0, 102},
    {0, 2147483647, 2, 102},
    {2147483647, -2147483648, 3, 102},
    {2147483647, 0, 0, 102},
    {2147483647, 2147483647, 1, 102},
};
#define QKD_CELL_VECTOR_COUNT ((int)(sizeof qkd_cell_vectors / sizeof qkd_cell_vectors[0]))

static inline int qkd_cell_failures(void)
{
    int failures = 0;
    int n;
    for (n = 0; n < QKD_CELL_VECTOR_COUNT; n++) {
        const int32_t *vector = qkd_cell_vectors[n];
        failures += qkd_test_cell(vector[0], vector[1], (int)vector[2]) != vector[3];
    }
    return failures;
}

/* How many test vectors fail. 0 is right. */
static inline int qkd_self_test(void)
{
    int failures = 0;
    int n;
    for (n = 0; n < QKD_TEST_VECTOR_COUNT; n++) {
        const int32_t *vector = qkd_test_vectors[n];
        failures += qkd_key_symbol(vector[0], vector[1]) != vector[2];
    }
    return failures + qkd_dither_failures() + qkd_grade_failures() + qkd_cell_failures();
}

#endif /* QKD_KEY_MAP_H */

/*
 * `qkdplan verify` checks this file against the export below. Do not edit either.
 * BEGIN QKDGUI EXPORT
 * {
 *   "format": "qkdgui-export",
 *   "format_version": 3,
 *   "fingerprint": "f9044e6144b04d09",
 *   "attacks": "general",
 *   "software": "qkdgui 0.1.0",
 *   "created": "2026-12-24T15:56:24Z",
 *   "simulated": true,
 *   "result": {
 *     "key_rate": 0.054224657,
 *     "bits_per_second": 2711232.85,
 *     "p_pass": 0.9524620840744085,
 *     "leakage": 1.8224600456290745,
 *     "cutoff": 10,
 *     "solver": "Newton",
 *     "key_length": 54224657
 *   },
 *   "assumptions": [
 *     "Blocks of 1000000000 symbols, each with composable security against general attacks at epsilon = 1e-10, if your system meets the checklist's requirements. The proof needs no photon cutoff and no Gaussian channel, and has not been peer-reviewed.",
 *     "The stated rate and key length are planned, for a Gaussian channel with these values. Only a block's own counts size its key.",
 *     "Ideal QPSK source of coherent states, and no side channels.",
 *     "Trusted detector: Eve has no access to its loss or its electronic noise.",
 *     "The receiver is linear and phase-insensitive, with eta_d = 0.6 +- 0.02 and nu_el = 0.08 +- 0.005, and the vacuum's variance comes from 2000000000 samples beside each block, for which the scores are proved again, but for a margin of a share 0.0001. The source never exceeds alpha = 0.65 + 0.",
 *     "Dither is required: the converter has a shot noise of 12 codes, and the receiver decides on round(256 * (code + 2 * g)), with a fresh and secret standard normal g for each quadrature of each symbol.",
 *     "Soft decisions: Bob announces one of 3 rings and one of 2 slices for each kept symbol, and nothing finer.",
 *     "The rate is that of the worst case that was found within eta_d = 0.6 +- 0.02, nu_el = 0.08 +- 0.005, xi = 0.015 +- 0.005."
 *   ],
 *   "not_modelled": [
 *     "The grid of counts: the proof is for continuous outcomes. On the stated link, the grid moves the key by at most 0.5 %. Samples must not lie on a coarser one.",
 *     "The ADC's clipping: full scale must lie beyond the last ring of cells.",
 *     "Flaws of the source, and side channels."
 *   ],
 *   "requirements": [
 *     "fixed-in-advance",
 *     "fixed-pulses",
 *     "random-symbols",
 *     "independent-pulses",
 *     "limits-hold",
 *     "vacuum-for-each-block",
 *     "linear-receiver",
 *     "fresh-dither",
 *     "exported-key-map",
 *     "random-tests",
 *     "every-symbol-counts",
 *     "announce-afterwards",
 *     "kept-symbols-secret",
 *     "whole-leak",
 *     "failed-frames",
 *     "hashes"
 *   ],
 *   "warnings": [
 *     "Made from simulated data: this file describes no real link or receiver."
 *   ],
 *   "notices": [
 *     {
 *       "code": "simulated",
 *       "field": "simulated",
 *       "text": "Made from simulated data: this file describes no real link or receiver.",
 *       "values": {}
 *     }
 *   ],
 *   "confirmed_defaults": [],
 *   "inputs": {
 *     "length_km": 10.0,
 *     "xi": 0.02,
 *     "eta_d": 0.6,
 *     "nu_el": 0.08,
 *     "attenuation_db_km": 0.2,
 *     "extra_loss_db": 0.0,
 *     "detector": "trusted",
 *     "states": 4,
 *     "alpha": 0.65,
 *     "beta": 0.95,
 *     "symbol_rate": 100000000.0,
 *     "frame_error_rate": 0.0,
 *     "pilot_fraction": 0.0,
 *     "delta_r": 0.24999999999999994,
 *     "delta_a": 0.0,
 *     "delta_c": 0.0,
 *     "accounting": "finite",
 *     "cutoff": 10,
 *     "fourth_moment": 2.0,
 *     "method": "newton",
 *     "sdp_solver": "auto",
 *     "block_length": 1000000000,
 *     "epsilon": 1e-10,
 *     "eta_d_pm": 0.02,
 *     "nu_el_pm": 0.005,
 *     "alpha_pm": 0.0,
 *     "vacuum_margin": 0.0001,
 *     "calibration": "each-block",
 *     "adc_sigma": 12.0,
 *     "decisions": "soft",
 *     "rings": 3,
 *     "slices": 2
 *   },
 *   "worst_case": {
 *     "central": {
 *       "eta_d": 0.6,
 *       "nu_el": 0.08,
 *       "xi": 0.015
 *     },
 *     "plus_minus": {
 *       "eta_d": 0.02,
 *       "nu_el": 0.005,
 *       "xi": 0.005
 *     }
 *   },
 *   "alice": {
 *     "alpha": 0.65,
 *     "photons": 0.42250000000000004,
 *     "modulation_variance": 0.8450000000000001
 *   },
 *   "conventions": {
 *     "xi": "excess noise at the channel input, in shot-noise units (SNU)",
 *     "nu_el": "electronic noise per quadrature, in SNU",
 *     "alpha": "coherent amplitude at the channel input; <n> = alpha^2 and V_A = 2 alpha^2",
 *     "loss": "length_km * attenuation_db_km + extra_loss_db, in dB, without the detector",
 *     "thresholds": "delta_r and delta_c in natural units (vacuum variance 1/2 per quadrature); SNU = sqrt(2) * natural; counts = sqrt(2) * shot_sigma * natural; delta_a in radians",
 *     "rate": "bits per sent symbol, pilots included",
 *     "shot_sigma": "standard deviation of the shot noise alone in one raw quadrature: sqrt(var(LO on, no signal) - var(dark))",
 *     "symbols": "symbol k lies at the angle phase_offset + 2 pi k / states, from I towards Q, in samples with zero mean after phase recovery; -1 is a discard",
 *     "alice": "what the source is set to; in a worst case, inputs.alpha differs from it",
 *     "cells": "[r_from, r_to, angle_from, angle_to] in natural units and in |arg y|, where y is the sample turned back by the angle of Alice's symbol",
 *     "key_length": "floor(sum of count * score - leak - (1 + 1/renyi_s) * log2(1/eps_sec) - ceil(log2(1/eps_cor))) bits; eps_cor = epsilon/2; eps_sec = epsilon/2, or epsilon/4 with vacuum_samples or a calibration for each block",
 *     "fingerprint": "names the settings and the score table; give it in a counts file as export",
 *     "llrs": "ln P(bit = 0 | x, grade) - ln P(bit = 1 | x, grade) for Alice's symbol x and each bit of Bob's Gray label, the most significant first; planned for the central values, and no proof",
 *     "requirements": "codes of the checklist that qkdplan checklist prints"
 *   },
 *   "constellation": {
 *     "states": 4,
 *     "phase_offset": 0.7853981633974483,
 *     "angles": [0.7853981633974483, 2.356194490192345, 3.9269908169872414, 5.497787143782138],
 *     "bits": [
 *       "00",
 *       "01",
 *       "11",
 *       "10"
 *     ]
 *   },
 *   "thresholds": {
 *     "strategy": "radial",
 *     "delta_a": 0.0,
 *     "natural": {
 *       "delta_r": 0.24999999999999994,
 *       "delta_c": 0.0
 *     },
 *     "snu": {
 *       "delta_r": 0.35355339059327373,
 *       "delta_c": 0.0
 *     },
 *     "counts": {
 *       "delta_r": 1086.116015902537,
 *       "delta_c": 0.0
 *     }
 *   },
 *   "receiver": {
 *     "shot_sigma": 3072.0,
 *     "rotation_cos": 1,
 *     "rotation_sin": 0,
 *     "min_radius_squared": 1179648,
 *     "min_distance": 0,
 *     "guard_slope": 0,
 *     "rule": [
 *       "Discard if I*I + Q*Q < min_radius_squared.",
 *       "Let u = rotation_cos*I + rotation_sin*Q and v = rotation_cos*Q - rotation_sin*I.",
 *       "Let k = 0. While u < 0, or v < 0, or u = 0 and v > 0: replace (u, v) by (v, -u) and add 1 to k.",
 *       "QPSK: the symbol is k. 8PSK: it is 2k + 1 if v >= u > 0, and 2k otherwise.",
 *       "Let low = min(u, v) and high = max(u, v). Discard if low < min_distance.",
 *       "If guard_slope > 0, discard if 65536*low <= guard_slope*high, and for 8PSK also if 65536*(high - low) <= guard_slope*(high + low)."
 *     ],
 *     "test_vectors": [
 *       [0, 0, -1],
 *       [6912, 6912, 0],
 *       [768, 768, 0],
 *       [767, 767, -1],
 *       [6912, 0, 0],
 *       [6912, -1, 3],
 *       [1, 6912, 0],
 *       [0, 6912, 1],
 *       [-6912, 6912, 1],
 *       [-769, 767, 1],
 *       [-768, 766, -1],
 *       [-6912, 1, 1],
 *       [-6912, 0, 2],
 *       [-6912, -6912, 2],
 *       [-768, -768, 2],
 *       [-767, -767, -1],
 *       [-1, -6912, 2],
 *       [0, -6912, 3],
 *       [6912, -6912, 3],
 *       [767, -769, 3],
 *       [766, -768, -1],
 *       [-32768, -32768, 2],
 *       [-32768, 0, 2],
 *       [-32768, 32767, 1],
 *       [0, -32768, 3],
 *       [0, 32767, 1],
 *       [32767, -32768, 3],
 *       [32767, 0, 0],
 *       [32767, 32767, 0],
 *       [-2147483648, -2147483648, 2],
 *       [-2147483648, 0, 2],
 *       [-2147483648, 2147483647, 1],
 *       [0, -2147483648, 3],
 *       [0, 2147483647, 1],
 *       [2147483647, -2147483648, 3],
 *       [2147483647, 0, 0],
 *       [2147483647, 2147483647, 0]
 *     ],
 *     "cells": {
 *       "ring_radii_squared": [0, 1179648, 4718592, 10616832, 18874368, 29491200, 42467328, 57802752, 75497472, 95551488, 117964800, 142737408, 169869312, 199360512, 231211008, 265420800, 301989888, 340918272, 382205952],
 *       "first_cells": [0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 97, 98, 99, 100, 101, 102, 103],
 *       "sector_edges": [
 *         [1, 1],
 *         [37354837, 90182554],
 *         [0, 1],
 *         [-37354837, 90182554]
 *       ],
 *       "rule": [
 *         "The ring is the last r with I*I + Q*Q >= ring_radii_squared[r]. If it has one cell, or if I = Q = 0, the cell is first_cells[r].",
 *         "Otherwise let (c, s) = sector_edges[0] and j = 0. Until c*I + s*Q > 0 and c*Q >= s*I: replace (I, Q) by (Q, -I) and add 4 to j.",
 *         "Add 1 to j for each of the other three sector_edges (c, s) with c*Q >= s*I.",
 *         "With x Alice's symbol, replace j by (j - 16*x/states) modulo 16. The cell is first_cells[r] + min(j, 15 - j)."
 *       ],
 *       "test_vectors": [
 *         [0, 0, 0, 0],
 *         [0, 0, 1, 0],
 *         [0, 0, 2, 0],
 *         [0, 0, 3, 0],
 *         [603, 903, 1, 3],
 *         [603, 904, 1, 11],
 *         [424, 2130, 2, 14],
 *         [424, 2131, 2, 22],
 *         [-636, 3195, 3, 22],
 *         [-636, 3196, 3, 30],
 *         [-2414, 3612, 0, 27],
 *         [-2415, 3613, 0, 35],
 *         [-4515, 3016, 1, 32],
 *         [-4516, 3017, 1, 40],
 *         [-6391, 1270, 2, 42],
 *         [-6392, 1271, 2, 50],
 *         [-7456, -1483, 3, 53],
 *         [-7457, -1483, 3, 61],
 *         [-7224, -4828, 0, 63],
 *         [-7225, -4828, 0, 71],
 *         [-5431, -8127, 1, 68],
 *         [-5431, -8128, 1, 76],
 *         [-2119, -10652, 2, 73],
 *         [-2119, -10653, 2, 81],
 *         [2330, -11717, 3, 81],
 *         [2331, -11718, 3, 89],
 *         [7240, -10836, 0, 92],
 *         [7241, -10837, 0, 96],
 *         [11739, -7845, 1, 96],
 *         [11740, -7845, 1, 97],
 *         [14913, -2967, 2, 97],
 *         [14914, -2968, 2, 98],
 *         [15978, 3177, 3, 98],
 *         [15979, 3178, 3, 99],
 *         [14449, 9654, 0, 99],
 *         [14450, 9654, 0, 100],
 *         [10258, 15352, 1, 100],
 *         [10258, 15353, 1, 101],
 *         [3814, 19174, 2, 101],
 *         [3814, 19175, 2, 102],
 *         [8587, 8586, 3, 91],
 *         [8587, 8587, 3, 92],
 *         [4648, 11218, 0, 88],
 *         [4647, 11219, 0, 89],
 *         [1, 12144, 1, 90],
 *         [0, 12144, 1, 89],
 *         [-4647, 11219, 2, 93],
 *         [-4648, 11219, 2, 92],
 *         [-10294, 6880, 3, 95],
 *         [-10295, 6879, 3, 95],
 *         [-11220, 4648, 0, 92],
 *         [-11220, 4647, 0, 93],
 *         [-12144, 1, 1, 89],
 *         [-12144, 0, 1, 90],
 *         [-11221, -4647, 2, 89],
 *         [-11220, -4648, 2, 88],
 *         [-8588, -8587, 3, 92],
 *         [-8587, -8587, 3, 91],
 *         [-4648, -11220, 0, 95],
 *         [-4647, -11221, 0, 94],
 *         [-1, -12144, 1, 93],
 *         [0, -12144, 1, 94],
 *         [4647, -11220, 2, 90],
 *         [4648, -11220, 2, 91],
 *         [10294, -6880, 3, 88],
 *         [10295, -6879, 3, 88],
 *         [11219, -4648, 0, 91],
 *         [11219, -4647, 0, 90],
 *         [12144, -1, 1, 94],
 *         [12144, 0, 1, 93],
 *         [11219, 4647, 2, 94],
 *         [11218, 4648, 2, 95],
 *         [-32768, -32768, 0, 102],
 *         [-32768, 0, 1, 102],
 *         [-32768, 32767, 2, 102],
 *         [0, -32768, 3, 102],
 *         [0, 32767, 1, 102],
 *         [32767, -32768, 2, 102],
 *         [32767, 0, 3, 102],
 *         [32767, 32767, 0, 102],
 *         [-2147483648, -2147483648, 1, 102],
 *         [-2147483648, 0, 2, 102],
 *         [-2147483648, 2147483647, 3, 102],
 *         [0, -2147483648, 0, 102],
 *         [0, 2147483647, 2, 102],
 *         [2147483647, -2147483648, 3, 102],
 *         [2147483647, 0, 0, 102],
 *         [2147483647, 2147483647, 1, 102]
 *       ]
 *     },
 *     "grades": {
 *       "ring_radii_squared": [1179648, 8388608, 33554432],
 *       "slices": 2,
 *       "slice_edges": [
 *         [1, 0],
 *         [1, 1]
 *       ],
 *       "rule": [
 *         "A discarded sample has the grade -1. Otherwise let z be its symbol. Its ring is the last r with I*I + Q*Q >= ring_radii_squared[r].",
 *         "QPSK: let first = 0, and replace (I, Q) by (Q, -I) z times. 8PSK: let first = (z modulo 2) * slices, and do so floor(z/2) times.",
 *         "The slice is the number of k from 1 to slices - 1 for which (c, s) = slice_edges[first + k] has c*Q >= s*I if z is even, or c*Q <= s*I if z is odd. If I = Q = 0, it is 0.",
 *         "The grade is ring * slices + slice."
 *       ],
 *       "test_vectors": [
 *         [0, 0, -1],
 *         [1004, 415, 0],
 *         [1003, 414, -1],
 *         [1840, 0, 0],
 *         [1840, -1, 0],
 *         [415, 1004, 1],
 *         [414, 1003, -1],
 *         [1301, 1301, 1],
 *         [1301, 1300, 0],
 *         [-417, 1003, 1],
 *         [-416, 1002, -1],
 *         [0, 1840, 1],
 *         [1, 1840, 1],
 *         [-1005, 414, 0],
 *         [-1004, 414, -1],
 *         [-1302, 1300, 0],
 *         [-1301, 1301, 1],
 *         [-1004, -416, 0],
 *         [-1003, -416, -1],
 *         [-1840, 0, 0],
 *         [-1840, 1, 0],
 *         [-416, -1004, 1],
 *         [-416, -1003, -1],
 *         [-1301, -1301, 1],
 *         [-1302, -1301, 0],
 *         [414, -1005, 1],
 *         [414, -1004, -1],
 *         [0, -1840, 1],
 *         [-1, -1840, 1],
 *         [1003, -417, 0],
 *         [1002, -416, -1],
 *         [1302, -1300, 0],
 *         [1301, -1301, 1],
 *         [2677, 1107, 2],
 *         [2676, 1107, 0],
 *         [4014, 0, 2],
 *         [4014, -1, 2],
 *         [1107, 2677, 3],
 *         [1107, 2676, 1],
 *         [2838, 2838, 3],
 *         [2838, 2837, 2],
 *         [-1110, 2676, 3],
 *         [-1110, 2675, 1],
 *         [0, 4014, 3],
 *         [1, 4014, 3],
 *         [-2677, 1106, 2],
 *         [-2676, 1106, 0],
 *         [-2839, 2838, 2],
 *         [-2838, 2839, 3],
 *         [-2676, -1109, 2],
 *         [-2675, -1109, 0],
 *         [-4014, 0, 2],
 *         [-4014, 1, 2],
 *         [-1109, -2676, 3],
 *         [-1109, -2675, 1],
 *         [-2839, -2839, 3],
 *         [-2840, -2839, 2],
 *         [1106, -2677, 3],
 *         [1106, -2676, 1],
 *         [0, -4014, 3],
 *         [-1, -4014, 3],
 *         [2676, -1110, 2],
 *         [2675, -1110, 0],
 *         [2839, -2838, 2],
 *         [2838, -2839, 3],
 *         [5352, 2216, 4],
 *         [5351, 2216, 2],
 *         [8190, 0, 4],
 *         [8190, -1, 4],
 *         [2216, 5352, 5],
 *         [2216, 5351, 3],
 *         [5791, 5791, 5],
 *         [5791, 5790, 4],
 *         [-2219, 5352, 5],
 *         [-2218, 5351, 3],
 *         [0, 8190, 5],
 *         [1, 8190, 5],
 *         [-5352, 2216, 4],
 *         [-5351, 2215, 2],
 *         [-5792, 5790, 4],
 *         [-5791, 5791, 5],
 *         [-5352, -2218, 4],
 *         [-5351, -2218, 2],
 *         [-8190, 0, 4],
 *         [-8190, 1, 4],
 *         [-2218, -5352, 5],
 *         [-2218, -5351, 3],
 *         [-5791, -5791, 5],
 *         [-5792, -5791, 4],
 *         [2216, -5352, 5],
 *         [2215, -5351, 3],
 *         [0, -8190, 5],
 *         [-1, -8190, 5],
 *         [5352, -2219, 4],
 *         [5351, -2218, 2],
 *         [5792, -5790, 4],
 *         [5791, -5791, 5],
 *         [-32768, -32768, 5],
 *         [-32768, 0, 4],
 *         [-32768, 32767, 4],
 *         [0, -32768, 5],
 *         [0, 32767, 5],
 *         [32767, -32768, 5],
 *         [32767, 0, 4],
 *         [32767, 32767, 5],
 *         [-2147483648, -2147483648, 5],
 *         [-2147483648, 0, 4],
 *         [-2147483648, 2147483647, 4],
 *         [0, -2147483648, 5],
 *         [0, 2147483647, 5],
 *         [2147483647, -2147483648, 5],
 *         [2147483647, 0, 4],
 *         [2147483647, 2147483647, 5]
 *       ]
 *     }
 *   },
 *   "decoder": {
 *     "capacity": 0.0935205560562365,
 *     "code_rate": 0.08884452825342468,
 *     "llrs": [
 *       [
 *         [0.1817272865, 0.4387487243],
 *         [0.4387487243, 0.1817272865],
 *         [0.3681992362, 0.8915338628],
 *         [0.8915338628, 0.3681992362],
 *         [0.6299511656, 1.5342909016],
 *         [1.5342909016, 0.6299511656]
 *       ],
 *       [
 *         [0.1817272865, -0.4387487243],
 *         [0.4387487243, -0.1817272865],
 *         [0.3681992362, -0.8915338628],
 *         [0.8915338628, -0.3681992362],
 *         [0.6299511656, -1.5342909016],
 *         [1.5342909016, -0.6299511656]
 *       ],
 *       [
 *         [-0.1817272865, -0.4387487243],
 *         [-0.4387487243, -0.1817272865],
 *         [-0.3681992362, -0.8915338628],
 *         [-0.8915338628, -0.3681992362],
 *         [-0.6299511656, -1.5342909016],
 *         [-1.5342909016, -0.6299511656]
 *       ],
 *       [
 *         [-0.1817272865, 0.4387487243],
 *         [-0.4387487243, 0.1817272865],
 *         [-0.3681992362, 0.8915338628],
 *         [-0.8915338628, 0.3681992362],
 *         [-0.6299511656, 1.5342909016],
 *         [-1.5342909016, 0.6299511656]
 *       ]
 *     ]
 *   },
 *   "block": {
 *     "length": 1000000000,
 *     "test_fraction": 0.03371538786178959,
 *     "renyi_s": 1.5228781013856238e-05,
 *     "epsilon": 1e-10,
 *     "cells": [
 *       [0.0, 0.25, 0.0, 0.39269908169872414],
 *       [0.0, 0.25, 0.39269908169872414, 0.7853981633974483],
 *       [0.0, 0.25, 0.7853981633974483, 1.1780972450961724],
 *       [0.0, 0.25, 1.1780972450961724, 1.5707963267948966],
 *       [0.0, 0.25, 1.5707963267948966, 1.9634954084936207],
 *       [0.0, 0.25, 1.9634954084936207, 2.356194490192345],
 *       [0.0, 0.25, 2.356194490192345, 2.748893571891069],
 *       [0.0, 0.25, 2.748893571891069, 3.141592653589793],
 *       [0.25, 0.5, 0.0, 0.39269908169872414],
 *       [0.25, 0.5, 0.39269908169872414, 0.7853981633974483],
 *       [0.25, 0.5, 0.7853981633974483, 1.1780972450961724],
 *       [0.25, 0.5, 1.1780972450961724, 1.5707963267948966],
 *       [0.25, 0.5, 1.5707963267948966, 1.9634954084936207],
 *       [0.25, 0.5, 1.9634954084936207, 2.356194490192345],
 *       [0.25, 0.5, 2.356194490192345, 2.748893571891069],
 *       [0.25, 0.5, 2.748893571891069, 3.141592653589793],
 *       [0.5, 0.75, 0.0, 0.39269908169872414],
 *       [0.5, 0.75, 0.39269908169872414, 0.7853981633974483],
 *       [0.5, 0.75, 0.7853981633974483, 1.1780972450961724],
 *       [0.5, 0.75, 1.1780972450961724, 1.5707963267948966],
 *       [0.5, 0.75, 1.5707963267948966, 1.9634954084936207],
 *       [0.5, 0.75, 1.9634954084936207, 2.356194490192345],
 *       [0.5, 0.75, 2.356194490192345, 2.748893571891069],
 *       [0.5, 0.75, 2.748893571891069, 3.141592653589793],
 *       [0.75, 1.0, 0.0, 0.39269908169872414],
 *       [0.75, 1.0, 0.39269908169872414, 0.7853981633974483],
 *       [0.75, 1.0, 0.7853981633974483, 1.1780972450961724],
 *       [0.75, 1.0, 1.1780972450961724, 1.5707963267948966],
 *       [0.75, 1.0, 1.5707963267948966, 1.9634954084936207],
 *       [0.75, 1.0, 1.9634954084936207, 2.356194490192345],
 *       [0.75, 1.0, 2.356194490192345, 2.748893571891069],
 *       [0.75, 1.0, 2.748893571891069, 3.141592653589793],
 *       [1.0, 1.25, 0.0, 0.39269908169872414],
 *       [1.0, 1.25, 0.39269908169872414, 0.7853981633974483],
 *       [1.0, 1.25, 0.7853981633974483, 1.1780972450961724],
 *       [1.0, 1.25, 1.1780972450961724, 1.5707963267948966],
 *       [1.0, 1.25, 1.5707963267948966, 1.9634954084936207],
 *       [1.0, 1.25, 1.9634954084936207, 2.356194490192345],
 *       [1.0, 1.25, 2.356194490192345, 2.748893571891069],
 *       [1.0, 1.25, 2.748893571891069, 3.141592653589793],
 *       [1.25, 1.5, 0.0, 0.39269908169872414],
 *       [1.25, 1.5, 0.39269908169872414, 0.7853981633974483],
 *       [1.25, 1.5, 0.7853981633974483, 1.1780972450961724],
 *       [1.25, 1.5, 1.1780972450961724, 1.5707963267948966],
 *       [1.25, 1.5, 1.5707963267948966, 1.9634954084936207],
 *       [1.25, 1.5, 1.9634954084936207, 2.356194490192345],
 *       [1.25, 1.5, 2.356194490192345, 2.748893571891069],
 *       [1.25, 1.5, 2.748893571891069, 3.141592653589793],
 *       [1.5, 1.75, 0.0, 0.39269908169872414],
 *       [1.5, 1.75, 0.39269908169872414, 0.7853981633974483],
 *       [1.5, 1.75, 0.7853981633974483, 1.1780972450961724],
 *       [1.5, 1.75, 1.1780972450961724, 1.5707963267948966],
 *       [1.5, 1.75, 1.5707963267948966, 1.9634954084936207],
 *       [1.5, 1.75, 1.9634954084936207, 2.356194490192345],
 *       [1.5, 1.75, 2.356194490192345, 2.748893571891069],
 *       [1.5, 1.75, 2.748893571891069, 3.141592653589793],
 *       [1.75, 2.0, 0.0, 0.39269908169872414],
 *       [1.75, 2.0, 0.39269908169872414, 0.7853981633974483],
 *       [1.75, 2.0, 0.7853981633974483, 1.1780972450961724],
 *       [1.75, 2.0, 1.1780972450961724, 1.5707963267948966],
 *       [1.75, 2.0, 1.5707963267948966, 1.9634954084936207],
 *       [1.75, 2.0, 1.9634954084936207, 2.356194490192345],
 *       [1.75, 2.0, 2.356194490192345, 2.748893571891069],
 *       [1.75, 2.0, 2.748893571891069, 3.141592653589793],
 *       [2.0, 2.25, 0.0, 0.39269908169872414],
 *       [2.0, 2.25, 0.39269908169872414, 0.7853981633974483],
 *       [2.0, 2.25, 0.7853981633974483, 1.1780972450961724],
 *       [2.0, 2.25, 1.1780972450961724, 1.5707963267948966],
 *       [2.0, 2.25, 1.5707963267948966, 1.9634954084936207],
 *       [2.0, 2.25, 1.9634954084936207, 2.356194490192345],
 *       [2.0, 2.25, 2.356194490192345, 2.748893571891069],
 *       [2.0, 2.25, 2.748893571891069, 3.141592653589793],
 *       [2.25, 2.5, 0.0, 0.39269908169872414],
 *       [2.25, 2.5, 0.39269908169872414, 0.7853981633974483],
 *       [2.25, 2.5, 0.7853981633974483, 1.1780972450961724],
 *       [2.25, 2.5, 1.1780972450961724, 1.5707963267948966],
 *       [2.25, 2.5, 1.5707963267948966, 1.9634954084936207],
 *       [2.25, 2.5, 1.9634954084936207, 2.356194490192345],
 *       [2.25, 2.5, 2.356194490192345, 2.748893571891069],
 *       [2.25, 2.5, 2.748893571891069, 3.141592653589793],
 *       [2.5, 2.75, 0.0, 0.39269908169872414],
 *       [2.5, 2.75, 0.39269908169872414, 0.7853981633974483],
 *       [2.5, 2.75, 0.7853981633974483, 1.1780972450961724],
 *       [2.5, 2.75, 1.1780972450961724, 1.5707963267948966],
 *       [2.5, 2.75, 1.5707963267948966, 1.9634954084936207],
 *       [2.5, 2.75, 1.9634954084936207, 2.356194490192345],
 *       [2.5, 2.75, 2.356194490192345, 2.748893571891069],
 *       [2.5, 2.75, 2.748893571891069, 3.141592653589793],
 *       [2.75, 3.0, 0.0, 0.39269908169872414],
 *       [2.75, 3.0, 0.39269908169872414, 0.7853981633974483],
 *       [2.75, 3.0, 0.7853981633974483, 1.1780972450961724],
 *       [2.75, 3.0, 1.1780972450961724, 1.5707963267948966],
 *       [2.75, 3.0, 1.5707963267948966, 1.9634954084936207],
 *       [2.75, 3.0, 1.9634954084936207, 2.356194490192345],
 *       [2.75, 3.0, 2.356194490192345, 2.748893571891069],
 *       [2.75, 3.0, 2.748893571891069, 3.141592653589793],
 *       [3.0, 3.25, 0.0, 3.141592653589793],
 *       [3.25, 3.5, 0.0, 3.141592653589793],
 *       [3.5, 3.75, 0.0, 3.141592653589793],
 *       [3.75, 4.0, 0.0, 3.141592653589793],
 *       [4.0, 4.25, 0.0, 3.141592653589793],
 *       [4.25, 4.5, 0.0, 3.141592653589793],
 *       [4.5, null, 0.0, 3.141592653589793]
 *     ],
 *     "scores": [27.35157047233705, 24.588318427170872, 19.491888898325058, 12.845638918890577, 5.652276974956868, -1.0177066191214854, -6.160106911554881, -8.964676265522346, 46.014702268253586, 39.655438901292605, 27.878346767851895, 12.42930665910811, -4.449940801948233, -20.434906763384312, -33.240646424670814, -40.52433118546269, 62.89755724464714, 52.4090748398495, 32.89025484609925, 7.156058404345921, -20.94556939967804, -47.91692334527973, -70.8964019054235, -85.14204480159268, 77.06746997380831, 61.99592351412796, 33.826692576397726, -3.750774787341508, -44.47773668937244, -83.30622503803627, -119.2642824445121, -144.81330804900918, 89.13784130834898, 68.81103244963548, 30.945816744387226, -20.813750701654335, -76.63771928316075, -127.96622351618242, -180.54821211480737, -225.26231857776398, 99.84083795452518, 73.17645095501021, 24.54046066191261, -44.55565344190246, -119.71486538195796, -184.06585426104675, -257.7163533480838, -334.85532906045233, 109.78520879074586, 75.08942869067688, 14.740323770398454, -75.491111766212, -176.72231270495527, -254.8186439425377, -354.6208995997267, -485.27857354176484, 116.05288016699532, 74.34573418052526, 1.570806558207784, -114.00791075403215, -251.38138997561794, -344.8905929861337, -476.384707480246, -692.5975177913956, 115.53615802817754, 70.46824414843884, -15.203590069079022, -160.37164368227323, -348.13759327803456, -460.9835800651786, -630.0238585131208, -978.5884964138503, 109.29894651594745, 62.695047974256084, -36.159719511247395, -214.66377168772655, -472.09920636795835, -612.5635244159026, -825.3631954391229, -1372.3509642414647, 68.7152354079216, 49.330534257939156, -62.428283612788995, -276.7544289955026, -628.9748417620658, -812.8516042539176, -1076.435730837296, -1912.2368529075507, -21.185988122892763, -22.03184978995592, -96.48648243131548, -346.35515754935216, -825.0577758584861, -1080.2223885291478, -1403.6676153244307, -2648.136770197468, -303.38285847323266, -689.6106140107016, -1581.5837862709598, -3561.7669318686844, -7740.12858320485, -15993.688769849703, -35981.3351586629],
 *     "discarded_score": 7.94459137163673,
 *     "ring_scores": [6.952761020393788, 4.912987431475606, -10.28246196187736]
 *   },
 *   "certificate": {
 *     "pass_constraint": false,
 *     "multipliers": [0.06678861559992877, -0.11427572861997694, 0.025837681089540994, -1.6617965831425565],
 *     "factors": [
 *       [
 *         [0.8025868372919849, 0.0, -0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
 *         [0.3993165002672832, 0.008815160169688174, -0.0, -0.0, -0.0, 0.0, -0.0, -0.0, 0.0, -0.0, -0.0],
 *         [0.14427463734560703, 0.006400165376310812, 7.93960780796293e-05, -0.0, -0.0, -0.0, -0.0, -0.0, -0.0, -0.0, 0.0],
 *         [0.03980797596363468, 0.0023601886915317473, 9.664277251999418e-05, 9.318255798799832e-06, 0.0, 0.0, 0.0, -0.0, -0.0, -0.0, -0.0],
 *         [0.009835836499227419, 0.0009552045371076618, 0.00010897482706817163, 1.741689275040354e-05, 5.574068795898631e-07, 0.0, 0.0, 0.0, -0.0, -0.0, -0.0],
 *         [0.002063310818198729, 0.000329830780361042, 7.689178064514433e-05, 1.3996316856935051e-05, 5.100488227284641e-07, 3.531266872405396e-07, -0.0, -0.0, 0.0, -0.0, -0.0],
 *         [0.00034195322590573003, 8.8521010035485e-05, 3.760871618416505e-05, 7.44772289224742e-06, 2.9716803192634896e-07, 2.413208460593873e-07, 2.658055247544735e-07, -0.0, 0.0, -0.0, 0.0],
 *         [6.241520428580467e-05, 2.3775479262950556e-05, 1.2183044397923457e-05, 2.5258266338761497e-06, 1.1421967621187284e-07, 9.15515392585181e-08, 1.076453972332795e-07, 2.1375190737363314e-07, 0.0, -0.0, -0.0],
 *         [1.8800481207767562e-05, -3.063194988323411e-06, 2.585614422940646e-06, 5.674789698074522e-07, 2.686312060752501e-08, 2.9123613004308588e-08, 2.6702186899520703e-08, 7.688736557580936e-08, 2.0819295965280003e-07, -0.0, 0.0],
 *         [5.335924491336965e-05, -1.7797521443498845e-06, 1.6904268078416703e-07, 5.2212537135232854e-08, 1.3890537958713305e-09, -9.322515986788822e-10, 6.832618973654139e-09, 1.2546626134586296e-08, 6.203539980606256e-08, 1.8974925267229013e-07, 0.0],
 *         [5.795826477869699e-05, 1.3493424503118578e-06, -6.877311915234139e-08, -1.3255571186358295e-08, -1.3281423669443633e-09, -1.4231356709678572e-09, -2.2842150310468858e-09, 1.3016342213074114e-09, 8.627201587329433e-09, 4.459986558382787e-08, 1.9335670190753257e-07]
 *       ],
 *       [
 *         [0.33656167495659395, -0.0, -0.0, 0.0, 0.0, -0.0, -0.0, -0.0, -0.0, 0.0, -0.0],
 *         [0.16773654126902737, 0.002097573890708669, 0.0, -0.0, 0.0, 0.0, -0.0, -0.0, 0.0, -0.0, 0.0],
 *         [0.04778220037682491, 0.0015852645543364223, 0.00028519651052278056, 0.0, 0.0, -0.0, -0.0, -0.0, -0.0, -0.0, 0.0],
 *         [0.01584735671048954, 0.0014138478495050915, 0.0005167679401093159, 1.1884676851132937e-06, -0.0, -0.0, -0.0, -0.0, -0.0, 0.0, -0.0],
 *         [0.004533920653838597, 0.0008913063335369147, 0.0003868605275113987, 1.8742085676423833e-06, 6.962520568106544e-07, 0.0, 0.0, 0.0, 0.0, -0.0, -0.0],
 *         [0.0009840628647264827, 0.00040425400087585944, 0.00019595780818466814, 1.5178561838205758e-06, 6.897288750722759e-07, 3.364364115393651e-07, 0.0, 0.0, -0.0, -0.0, 0.0],
 *         [0.00027894801200638005, 0.0001313168806584276, 6.69127401973107e-05, 7.187311736310673e-07, 3.4739298272536874e-07, 1.8605755969139662e-07, 2.4698155376228336e-07, -0.0, -0.0, 0.0, -0.0],
 *         [-6.910639905118334e-05, 3.163753631011703e-05, 1.716439132665215e-05, 2.9119329601702403e-07, 1.5627701580508173e-07, 8.589258029033571e-08, 1.2891471048289554e-07, 2.3836667365214783e-07, -0.0, 0.0, -0.0],
 *         [-9.247477953135445e-05, 2.8711393095489452e-06, 2.706618261993474e-06, 7.937416989200019e-08, 4.484496864043161e-08, 3.6657724152872746e-08, 4.529453373525596e-08, 9.408300196060028e-08, 2.07988429651492e-07, 0.0, -0.0],
 *         [-2.809288579598916e-05, -8.98193315729587e-07, -6.242625686032483e-08, 1.2588359298140614e-08, 5.3812148923811944e-09, 4.214459219226508e-09, 1.4079009577606718e-08, 1.825620988916199e-08, 6.103271786628195e-08, 1.8953795243631164e-07, -0.0],
 *         [3.96121401694966e-06, 1.5277547797962124e-07, 1.07871128425161e-07, 3.060605904624298e-09, 6.901843149224498e-10, 9.186605196186818e-10, -1.9899966136142966e-10, 2.04511281187777e-09, 7.227906884965988e-09, 4.0548133837966286e-08, 1.851746367518823e-07]
 *       ],
 *       [
 *         [0.09379882202589393, -0.0, 0.0, -0.0, -0.0, -0.0, -0.0, -0.0, -0.0, 0.0, -0.0],
 *         [0.03613146285795185, 0.004882550286092623, -0.0, 0.0, 0.0, 0.0, -0.0, 0.0, 0.0, 0.0, -0.0],
 *         [0.019623058605554786, 0.008790416014612949, 1.9089729731525416e-05, -0.0, -0.0, -0.0, -0.0, -0.0, -0.0, 0.0, 0.0],
 *         [0.00968985151747575, 0.005980631045325377, 3.4580099207251454e-05, 1.4579044562354638e-06, -0.0, -0.0, -0.0, -0.0, -0.0, 0.0, -0.0],
 *         [0.0036027978130187223, 0.002782746100946048, 2.7846332165997562e-05, 1.5925649874814033e-06, 5.132814827232696e-07, 0.0, 0.0, 0.0, 0.0, 0.0, -0.0],
 *         [0.0010804607515415292, 0.0009072226477226206, 1.2884034787522125e-05, 8.974429740330756e-07, 4.72453886850594e-07, 3.5529545156013556e-07, -0.0, 0.0, 0.0, -0.0, -0.0],
 *         [0.00025209136633601244, 0.0002370987059715426, 5.693478199519309e-06, 5.301449111453824e-07, 4.053329254469581e-07, 3.515140717528784e-07, 3.1470231098108183e-07, 0.0, -0.0, -0.0, 0.0],
 *         [6.533164622756501e-07, 4.452831168371644e-05, 1.9799719937752516e-06, 2.461796275719453e-07, 2.4917651528327166e-07, 2.1696041233797829e-07, 1.8760261957678315e-07, 2.3658746802405336e-07, -0.0, 0.0, -0.0],
 *         [-3.363253577605022e-05, 2.0140188632944134e-06, 4.6247041465677765e-07, 7.819013862500944e-08, 9.358983068052292e-08, 9.171643327982849e-08, 6.721474123321988e-08, 8.921964231928052e-08, 2.0607830238639238e-07, 0.0, 0.0],
 *         [-1.242528375608032e-05, 1.969200802313934e-06, 9.575187950731945e-08, 1.7541978966797277e-08, 2.0110133749098355e-08, 1.796338782016294e-08, 1.750933939512467e-08, 1.3600695532497634e-08, 5.444800346568509e-08, 1.8154483841426168e-07, 0.0],
 *         [1.4576308290279713e-06, 4.157006466056106e-06, -2.925384353055255e-09, 5.665898906115209e-10, 1.0039169518495025e-10, 5.534843532429944e-10, -1.28204277735086e-09, 8.525752954024835e-10, 6.27566586140143e-09, 4.242183039586819e-08, 1.9356391552248273e-07]
 *       ],
 *       [
 *         [0.0544866613385247, -0.0, -0.0, 0.0, -0.0, 0.0, 0.0, 0.0, -0.0, -0.0, 0.0],
 *         [0.10636274180392297, 0.0005016530190420248, 0.0, -0.0, 0.0, -0.0, -0.0, -0.0, 0.0, -0.0, -0.0],
 *         [0.06341310951026907, 0.0007774503886844978, 4.741482096216875e-05, 0.0, -0.0, -0.0, 0.0, 0.0, 0.0, 0.0, -0.0],
 *         [0.026184060586158804, 0.0005419269476882743, 4.5942529163286006e-05, 3.82919063562125e-06, 0.0, -0.0, -0.0, -0.0, -0.0, -0.0, -0.0],
 *         [0.007899234226179152, 0.0002200023690063721, 2.2925347504491577e-05, 5.649048735821117e-06, 6.981129900873299e-07, -0.0, -0.0, 0.0, -0.0, -0.0, -0.0],
 *         [0.001996110381065396, 9.03316750217734e-05, 1.2984669547133112e-05, 6.670778527784864e-06, 1.0912670976103362e-06, 4.3645039687075593e-07, 0.0, 0.0, 0.0, -0.0, 0.0],
 *         [0.0003972901899671056, 3.108887476769857e-05, 6.271678363174188e-06, 4.8006855582253175e-06, 8.424944978524506e-07, 3.4380808727859046e-07, 2.776546427337613e-07, -0.0, 0.0, -0.0, 0.0],
 *         [3.6554705493297824e-05, 8.062501321755813e-06, 2.307477930072905e-06, 2.2858569731835936e-06, 4.2542685560926846e-07, 1.6869212352845656e-07, 1.3792331673467246e-07, 2.2848702627384095e-07, 0.0, -0.0, -0.0],
 *         [5.778531850583527e-06, 1.9192049455571624e-06, 6.09564376363129e-07, 6.566810314167466e-07, 1.2283554593320075e-07, 5.386642286948888e-08, 3.4535426958124066e-08, 7.168694200245073e-08, 1.962661920312998e-07, -0.0, -0.0],
 *         [2.8534830080796625e-05, -9.063112835985599e-08, 3.121375377441985e-08, 9.647891731846574e-08, 1.6918807649154797e-08, 5.9446265001628815e-09, 8.455938253938856e-09, 8.338195760729555e-09, 5.774350579971101e-08, 1.9036498428224858e-07, -0.0],
 *         [3.174119791973892e-05, 7.536710153835528e-08, -1.3690019126746902e-08, -8.68477800697902e-09, -1.5020047388787881e-09, -2.6703931880147714e-10, -2.031552597549495e-09, 3.1141605758911714e-10, 7.252651024983551e-09, 4.405556309483539e-08, 1.9270809287691002e-07]
 *       ]
 *     ],
 *     "tail": {
 *       "mu": 0.0026414722163182105,
 *       "zeta": 1e-11,
 *       "u": 1e-09,
 *       "t": 6.025354241685975
 *     },
 *     "vacuum_factor": 0.9997922374076317
 *   }
 * }
 * END QKDGUI EXPORT
 */
