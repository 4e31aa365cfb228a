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

// Adds a * b to high + low, keeping the rounding errors of both product and sum.
inline void accumulate(double& high, double& low, double a, double b) {
    const double product = a * b, sum = high + product, part = sum - high;
    low += std::fma(a, b, -product) + ((high - (sum - part)) + (product - part));
    high = sum;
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

BENSON_VECTORISED int negate_without_dust(double* __restrict to, const double* __restrict from,
                                          int size, double dust) {
    std::int64_t left = 0;
    for (int i = 0; i < size; ++i) {
        const bool matters = std::abs(from[i]) > dust;
        to[i] = matters ? -from[i] : 0.0;
        left += matters;
    }
    return static_cast<int>(left);
}

BENSON_VECTORISED double longest_step(double* __restrict steps, const double* values,
                                      const double* lower, const double* upper, const double* rates,
                                      double direction, int size, double smallest_rate,
                                      double precision) {
    std::int64_t longest = bits_of(infinity);
    for (int i = 0; i < size; ++i) {
        const double rate = direction * rates[i], speed = std::abs(rate);
        const double above = upper[i] - values[i], below = values[i] - lower[i];
        const double distance = rate > 0 ? above : below, weight = 0.01 * std::abs(values[i]);
        const double slack = precision * (weight > 1 ? weight : 1);
        const double time = 1 / (speed > smallest_rate ? speed : 1);
        const double room = speed > smallest_rate ? (distance > 0 ? distance : 0) : infinity;
        steps[i] = room > slack ? room * time : 0;
        const std::int64_t allowed = bits_of((room + 0.1 * slack) * time);
        longest = allowed < longest ? allowed : longest;
    }
    double step;
    std::memcpy(&step, &longest, sizeof step);
    return step;
}

BENSON_VECTORISED void add_squares(double* __restrict to, const double* __restrict from, int size) {
    for (int j = 0; j < size; ++j) to[j] += from[j] * from[j];
}

BENSON_VECTORISED void multiply(double* out, const double* matrix, const double* x, int rows,
                                std::size_t stride) {
    // Most of x is zero, so only its blocks of 8 that are not are read from the matrix.
    std::fill(out, out + rows, 0.0);
    std::size_t blocks[256];
    for (std::size_t next = 0; next < stride;) {
        int used = 0;
        for (; next < stride && used < 256; next += 8)
            if (std::any_of(x + next, x + next + 8, [](double v) { return v != 0; }))
                blocks[used++] = next;
        for (int i = 0; i < rows; ++i) {
            double sums[8] = {};
            for (int b = 0; b < used; ++b) {
#pragma omp simd
                for (int k = 0; k < 8; ++k)
                    sums[k] += matrix[i * stride + blocks[b] + k] * x[blocks[b] + k];
            }
            out[i] += ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
                      ((sums[2] + sums[6]) + (sums[3] + sums[7]));
        }
    }
}

BENSON_VECTORISED void evaluate(double* out, const double* matrix, const double* x, int rows,
                                int size) {
    for (int i = 0; i < rows; ++i, matrix += size) {
        double sums[4] = {};
        int j = 0;
        for (; j + 4 <= size; j += 4) {
#pragma omp simd
            for (int k = 0; k < 4; ++k) sums[k] += matrix[j + k] * x[j + k];
        }
        double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
        for (int k = 0; k < 3; ++k) sum += j + k < size ? matrix[j + k] * x[j + k] : 0;
        out[i] = sum;
    }
}

BENSON_VECTORISED void add_product(double* __restrict high, double* __restrict low,
                                   const int* start, const int* index, const double* entry,
                                   const double* x, int columns) {
    for (int j = 0; j < columns; ++j) {
        if (x[j] == 0) continue;
        for (int k = start[j]; k < start[j + 1]; ++k)
            accumulate(high[index[k]], low[index[k]], entry[k], x[j]);
    }
}

BENSON_VECTORISED double exact_dot(const double* a, const double* b, int size) {
    double high[8] = {}, low[8] = {};
    int j = 0;
    for (; j + 8 <= size; j += 8) {
#pragma omp simd
        for (int k = 0; k < 8; ++k) accumulate(high[k], low[k], a[j + k], b[j + k]);
    }
    double sum = 0, error = 0;
    for (int k = 0; k < 8 && size >= 8; ++k) {
        accumulate(sum, error, high[k], 1);
        error += low[k];
    }
    for (; j < size; ++j) accumulate(sum, error, a[j], b[j]);
    return sum + error;
}

BENSON_VECTORISED void combine(double* __restrict out, const double* factors, const double* matrix,
                               int rows, std::size_t stride, int size) {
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
BENSON_VECTORISED int steepest(const double* costs, const float* up, const float* down,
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

BENSON_VECTORISED void update_prices(double* __restrict costs, double* __restrict weights,
                                     const double* __restrict row,
                                     const double* __restrict products, double pivot,
                                     double entering_cost, double entering_weight, int size) {
    const double inverse = 1 / pivot;
    for (int j = 0; products && j < size; ++j) {
        const double ratio = row[j] * inverse, least = 1 + ratio * ratio;
        const double updated = weights[j] + ratio * (ratio * entering_weight - 2 * products[j]);
        costs[j] -= ratio * entering_cost;
        weights[j] = updated > least ? updated : least;
    }
    for (int j = 0; !products && j < size; ++j) {
        const double ratio = row[j] * inverse, estimate = ratio * ratio * entering_weight;
        costs[j] -= ratio * entering_cost;
        weights[j] = estimate > weights[j] ? estimate : weights[j];
    }
}

}  // namespace benson::vectors
