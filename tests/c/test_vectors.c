/* The approximations that the kernels share, against the C library. */
#include "check.h"
#include "vectors.h"

int main(void)
{
    for (int i = 0; i < 20000; i++) {
        vector x = {0};
        for (size_t lane = 0; lane < WIDTH; lane++)
            x[lane] = lane % 2 ? uniform(-700, 700) : uniform(-2, 2);
        const vector found = vector_exp(x);
        for (size_t lane = 0; lane < WIDTH; lane++)
            CHECK_NEAR(found[lane] / exp(x[lane]), 1, 1e-13);
        for (size_t lane = 0; lane < WIDTH; lane++)
            CHECK_NEAR(vector_sin(x)[lane], sin(x[lane]), 1e-15 * fmax(1, fabs(x[lane])));

        floats squares;
        for (size_t lane = 0; lane < FLOATS; lane++)
            squares[lane] = (float)exp(uniform(-80, 80));
        floats roots = squares;
        inverse_roots(&roots, 1);
        for (size_t lane = 0; lane < FLOATS; lane++)
            CHECK_NEAR(roots[lane] * sqrt(squares[lane]), 1, 3e-7);
    }
    CHECK(vector_exp(vector_of(0))[0] == 1);
    CHECK(vector_exp(vector_of(-701))[0] == 0);
    CHECK(vector_exp(vector_of(-1e300))[0] == 0);
    CHECK(vector_exp(vector_of(-INFINITY))[0] == 0);
    CHECK(vector_sin(vector_of(1e300))[0] == 0);
    floats zero = {0};
    inverse_roots(&zero, 1);
    CHECK(isfinite(zero[0]));
    return EXIT_SUCCESS;
}
