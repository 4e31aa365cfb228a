// Loops over long vectors, compiled for each instruction set.
#pragma once

#include <cstddef>

namespace benson::vectors {

double dot(const double* a, const double* b, int size);

// Returns a.b, and adds up |a[i] b[i]| in `magnitude`.
double dot(const double* a, const double* b, int size, double& magnitude);

void add_multiple(double* to, double factor, const double* from, int size);

// Returns how many entries are left.
int negate_without_dust(double* to, const double* from, int size, double dust);

// The first pass of Harris's ratio test, for values that move at direction * rates. Sets the
// step at which each meets its bound (0 if it is within its slack of it already), and returns the
// longest step that takes none further beyond than a tenth of that slack.
double longest_step(double* steps, const double* values, const double* lower, const double* upper,
                    const double* rates, double direction, int size, double smallest_rate,
                    double precision);

void add_squares(double* to, const double* from, int size);

// out[i] = row i . x, for rows that are padded to `stride`, a multiple of 8.
void multiply(double* out, const double* matrix, const double* x, int rows, std::size_t stride);

// out[i] = row i . x, for short rows that follow each other without padding.
void evaluate(double* out, const double* matrix, const double* x, int rows, int size);

// Adds A x to high + low, in twice the working precision. A is by columns.
void add_product(double* high, double* low, const int* start, const int* index, const double* entry,
                 const double* x, int columns);

// a.b in twice the working precision, rounded once.
double exact_dot(const double* a, const double* b, int size);

// out = sum of factors[i] * row i, over `rows` rows that lie `stride` apart.
void combine(double* out, const double* factors, const double* matrix, int rows, std::size_t stride,
             int size);

// Adds factors[i] * source to each row i, and sums factors[i] * (the old row i) in `products`.
void eliminate(double* matrix, const double* factors, const double* source, int rows,
               std::size_t stride, int size, double* products);

// The entering column: the largest cost^2 / weight among those that may move downhill by more
// than `tolerance`, or -1. `up` and `down` are 1 where a column may move that way, else 0.
int steepest(const double* costs, const float* up, const float* down, const double* weights,
             int size, double tolerance);

// The reduced costs and squared edge lengths after a pivot: the latter by Goldfarb and Reid's
// recurrence, or without `products` by Harris's Devex estimate.
void update_prices(double* costs, double* weights, const double* row, const double* products,
                   double pivot, double entering_cost, double entering_weight, int size);

}  // namespace benson::vectors
