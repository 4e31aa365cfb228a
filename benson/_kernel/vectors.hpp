// The simplex method's loops over long vectors, compiled for each instruction set.
#pragma once

#include <cstddef>

namespace benson::vectors {

double dot(const double* a, const double* b, int size);

// Returns a.b, and adds up |a[i] b[i]| in `magnitude`.
double dot(const double* a, const double* b, int size, double& magnitude);

void add_multiple(double* to, double factor, const double* from, int size);

// out = sum of factors[i] * row i, over `rows` rows that lie `stride` apart.
void combine(double* out, const double* factors, const double* matrix, int rows,
             std::size_t stride, int size);

// Adds factors[i] * source to each row i, and sums factors[i] * (the old row i) in `products`.
void eliminate(double* matrix, const double* factors, const double* source, int rows,
               std::size_t stride, int size, double* products);

// The entering column: the largest cost^2 / weight among those that may move downhill by more
// than `tolerance`, or -1. `up` and `down` are 1 where a column may move that way, else 0.
int steepest(const double* costs, const double* up, const double* down, const double* weights,
             int size, double tolerance);

// Goldfarb and Reid's recurrence for squared edge lengths, after a pivot.
void update_edge_lengths(double* weights, const double* row, const double* products, double pivot,
                         double entering_weight, int size);

}  // namespace benson::vectors
