/* LU without pivoting of a matrix of dense blocks, most of them absent at first: tasks with dependences. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { BLOCKS = 32, ORDER = 64 };

typedef double Row[ORDER];
static Row *blocks[BLOCKS][BLOCKS];

/* Subtracts from `target` the product of `left`, or of its strictly lower triangle, and `right`. */
static void subtract(Row *target, Row *left, Row *right, int is_triangle) {
    for (int i = 0; i < ORDER; i++)
        for (int k = 0; k < (is_triangle ? i : ORDER); k++) {
            double scale = left[i][k];
            for (int j = 0; j < ORDER; j++)
                target[i][j] -= scale * right[k][j];
        }
}

/* Divides `target` by the upper triangle of `diagonal`. If they are one block, that factors it. */
static void eliminate(Row *target, Row *diagonal) {
    for (int k = 0; k < ORDER; k++)
        for (int i = target == diagonal ? k + 1 : 0; i < ORDER; i++) {
            double scale = target[i][k] /= diagonal[k][k];
            for (int j = k + 1; j < ORDER; j++)
                target[i][j] -= scale * diagonal[k][j];
        }
}

static Row *present(int i, int j) {
    if (!blocks[i][j] && !(blocks[i][j] = calloc(ORDER, sizeof(Row))))
        exit(2);
    return blocks[i][j];
}

static void factor(void) {
    for (int k = 0; k < BLOCKS; k++) {
#pragma omp task depend(inout : blocks[k][k])
        eliminate(blocks[k][k], blocks[k][k]);
        for (int i = k + 1; i < BLOCKS; i++) {
            if (blocks[k][i]) {
#pragma omp task depend(in : blocks[k][k]) depend(inout : blocks[k][i])
                subtract(blocks[k][i], blocks[k][k], blocks[k][i], 1);
            }
            if (blocks[i][k]) {
#pragma omp task depend(in : blocks[k][k]) depend(inout : blocks[i][k])
                eliminate(blocks[i][k], blocks[k][k]);
            }
        }
        for (int i = k + 1; i < BLOCKS; i++)
            for (int j = k + 1; j < BLOCKS; j++)
                if (blocks[i][k] && blocks[k][j]) {
                    Row *target = present(i, j);
#pragma omp task depend(in : blocks[i][k], blocks[k][j]) depend(inout : blocks[i][j])
                    subtract(target, blocks[i][k], blocks[k][j], 0);
                }
    }
}

int main(void) {
    /* Every row sums to 1, so L times the row sums of U must give 1 again. */
    for (int row = 0; row < BLOCKS * ORDER; row++) {
        int i = row / ORDER;
        double sum = 0;
        for (int column = 0; column < BLOCKS * ORDER; column++)
            if (column != row && (column / ORDER == i || (3 * i + 7 * (column / ORDER)) % 11 < 2))
                sum += present(i, column / ORDER)[row % ORDER][column % ORDER] = -1.0 / (2 + (row + 3 * column) % 17);
        present(i, i)[row % ORDER][row % ORDER] = 1 - sum;
    }
#pragma omp parallel
#pragma omp single
    factor();
    static double sums[BLOCKS * ORDER] = {0};
    double error = 0;
    for (int row = 0; row < BLOCKS * ORDER; row++) {
        double lower = 0;
        for (int column = 0; column < BLOCKS * ORDER; column++) {
            Row *block = blocks[row / ORDER][column / ORDER];
            double entry = block ? block[row % ORDER][column % ORDER] : 0;
            if (column < row)
                lower += entry * sums[column];
            else
                sums[row] += entry;
        }
        error = fmax(error, fabs(lower + sums[row] - 1));
    }
    printf("error %g\n", error);
    return error > 1e-8;
}
