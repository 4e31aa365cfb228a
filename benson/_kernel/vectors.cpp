#include "vectors.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "platform.hpp"

namespace benson::vectors {
namespace {

// For a positive number, close to a multiple of its logarithm.
inline std::int64_t bits_of(double number) {
    std::int64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    return bits;
}

}  // namespace

BENSON_VECTORISED double dot(const double* a, const double* b, int size) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int j = 0; j < size; ++j) sum += a[j] * b[j];
    return sum;
}

BENSON_VECTORISED double dot(const double* a, const double* b, int size, double& magnitude) {
    double sum = 0, total = 0;
#pragma omp simd reduction(+ : sum, total)
    for (int j = 0; j < size; ++j) {
        sum += a[j] * b[j];
        total += std::abs(a[j] * b[j]);
    }
    magnitude = total;
    return sum;
}

BENSON_VECTORISED void add_multiple(double* __restrict to, double factor,
                                    const double* __restrict from, int size) {
    for (int j = 0; j < size; ++j) to[j] += factor * from[j];
}

BENSON_VECTORISED void combine(double* __restrict out, const double* factors,
                               const double* matrix, int rows, std::size_t stride, int size) {
    std::fill(out, out + size, 0.0);
    for (int i = 0; i < rows; ++i) {
        const double factor = factors[i];
        const double* __restrict row = matrix + i * stride;
        if (factor == 0) continue;
        for (int j = 0; j < size; ++j) out[j] += factor * row[j];
    }
}

BENSON_VECTORISED void eliminate(double* matrix, const double* factors,
                                 const double* __restrict source, int rows, std::size_t stride,
                                 int size, double* __restrict products) {
    // Two rows a pass halve the traffic on `source` and `products`.
    int waiting = -1;
    for (int i = 0; i < rows; ++i) {
        if (factors[i] == 0) continue;
        if (waiting < 0) {
            waiting = i;
            continue;
        }
        const double f = factors[waiting], g = factors[i];
        double* __restrict first = matrix + waiting * stride;
        double* __restrict second = matrix + i * stride;
#pragma omp simd
        for (int j = 0; j < size; ++j) {
            products[j] += f * first[j] + g * second[j];
            first[j] += f * source[j];
            second[j] += g * source[j];
        }
        waiting = -1;
    }
    if (waiting < 0) return;
    const double f = factors[waiting];
    double* __restrict last = matrix + waiting * stride;
    for (int j = 0; j < size; ++j) {
        products[j] += f * last[j];
        last[j] += f * source[j];
    }
}

// Compares logarithms, with the index in the low bits: one pass, without division or branches.
BENSON_VECTORISED int steepest(const double* costs, const double* up, const double* down,
                               const double* weights, int size, double tolerance) {
    constexpr std::int64_t index_bits = (std::int64_t{1} << 31) - 1, bias = std::int64_t{1} << 61;
    std::int64_t best = -1;
    for (std::int64_t j = 0; j < size; ++j) {
        const double rising = -costs[j] * up[j], falling = costs[j] * down[j];
        const double gain = rising > falling ? rising : falling;
        const auto score = static_cast<std::int64_t>((Word(bits_of(gain)) >> 1 & ~(Word{1} << 62)) -
                                                     (Word(bits_of(weights[j])) >> 2) + bias);
        const std::int64_t key = gain > tolerance ? (score & ~index_bits) | j : -1;
        best = key > best ? key : best;
    }
    return best < 0 ? -1 : static_cast<int>(best & index_bits);
}

BENSON_VECTORISED void update_edge_lengths(double* __restrict weights, const double* row,
                                           const double* products, double pivot,
                                           double entering_weight, int size) {
    const double inverse = 1 / pivot;
    for (int j = 0; j < size; ++j) {
        const double ratio = row[j] * inverse, least = 1 + ratio * ratio;
        const double updated = weights[j] + ratio * (ratio * entering_weight - 2 * products[j]);
        weights[j] = updated > least ? updated : least;
    }
}

}  // namespace benson::vectors
