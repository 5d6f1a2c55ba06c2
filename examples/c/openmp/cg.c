/* Conjugate gradients for the five-point Laplacian in compressed rows: many short loops, two of them reductions. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 400, N = SIDE * SIDE, MOST_STEPS = 2000 };

static int starts[N + 1], columns[5 * N];
static double values[5 * N], x[N], residual[N], direction[N], image[N];

static void assemble(void) {
    const int offsets[5] = {-SIDE, -1, 0, 1, SIDE};
    int count = 0;
    for (int row = 0; row < N; row++) {
        for (int k = 0; k < 5; k++) {
            int column = row + offsets[k];
            if (column >= 0 && column < N && (abs(offsets[k]) != 1 || column / SIDE == row / SIDE)) {
                columns[count] = column;
                values[count++] = offsets[k] == 0 ? 4 : -1;
            }
        }
        starts[row + 1] = count;
        residual[row] = direction[row] = 1;
    }
}

static void multiply(const double *vector) {
#pragma omp parallel for
    for (int row = 0; row < N; row++) {
        double sum = 0;
        for (int k = starts[row]; k < starts[row + 1]; k++)
            sum += values[k] * vector[columns[k]];
        image[row] = sum;
    }
}

static double dot(const double *a, const double *b) {
    double sum = 0;
#pragma omp parallel for reduction(+ : sum)
    for (int i = 0; i < N; i++)
        sum += a[i] * b[i];
    return sum;
}

static void combine(double *target, double keep, double add, const double *other) {
#pragma omp parallel for
    for (int i = 0; i < N; i++)
        target[i] = keep * target[i] + add * other[i];
}

int main(void) {
    assemble();
    double norm = dot(residual, residual);
    for (int step = 0; step < MOST_STEPS && norm > 1e-12; step++) {
        multiply(direction);
        double length = norm / dot(direction, image), before = norm;
        combine(x, 1, length, direction);
        combine(residual, 1, -length, image);
        norm = dot(residual, residual);
        combine(direction, norm / before, 1, residual);
    }
    multiply(x);
    double error = 0;
    for (int i = 0; i < N; i++)
        error = fmax(error, fabs(image[i] - 1));
    printf("largest residual %g\n", error);
    return error > 1e-6;
}
