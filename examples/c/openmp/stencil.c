/* Jacobi sweeps of the heat equation in one parallel region, with a barrier after each. */
#include <math.h>
#include <stdio.h>

enum { SIDE = 1000, SWEEPS = 800 };

static double grids[2][SIDE][SIDE];

int main(void) {
    const double angle = acos(-1) / (SIDE - 1);
#pragma omp parallel
    {
#pragma omp for
        for (int i = 1; i < SIDE - 1; i++)
            for (int j = 1; j < SIDE - 1; j++)
                grids[0][i][j] = sin(i * angle) * sin(j * angle);
        for (int sweep = 0; sweep < SWEEPS; sweep++) {
            double(*old)[SIDE] = grids[sweep % 2], (*next)[SIDE] = grids[1 - sweep % 2];
#pragma omp for
            for (int i = 1; i < SIDE - 1; i++)
                for (int j = 1; j < SIDE - 1; j++)
                    next[i][j] = 0.25 * (old[i - 1][j] + old[i + 1][j] + old[i][j - 1] + old[i][j + 1]);
        }
    }
    /* The start is an eigenvector, which each sweep multiplies by the cosine of the angle. */
    double error = grids[SWEEPS % 2][300][300] - pow(cos(angle), SWEEPS) * pow(sin(300 * angle), 2);
    printf("error %g\n", error);
    return fabs(error) > 1e-9;
}
