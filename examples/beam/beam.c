/* A steel cantilever of rectangular section, bolted to a wall, with a load at its tip.
 *
 *     cc beam.c -o beam
 *     ./beam WIDTH HEIGHT BOLTS
 *
 * Sizes are in mm. The last line of the output is the JSON object that moedc reads.
 */
#include <stdio.h>
#include <stdlib.h>

static const double LENGTH = 1000;       /* mm */
static const double LOAD = 5000;         /* N */
static const double MODULUS = 210e3;     /* MPa */
static const double DENSITY = 7.85e-6;   /* kg/mm^3 */
static const double BOLT_SPRING = 400e3; /* N/mm */
static const double STEEL_PRICE = 2;     /* for each kg */
static const double BOLT_PRICE = 3;

int main(int argc, char **argv)
{
    if (argc != 4) {
        fprintf(stderr, "usage: %s WIDTH HEIGHT BOLTS\n", argv[0]);
        return 2;
    }
    double width = atof(argv[1]), height = atof(argv[2]);
    int bolts = atoi(argv[3]);

    /* Like a real solver, this one has designs that it cannot handle. */
    if (height > 12 * width) {
        fprintf(stderr, "the section is too slender: it would buckle sideways\n");
        return 1;
    }
    double inertia = width * height * height * height / 12;
    double bending = LENGTH * LENGTH * LENGTH / (3 * MODULUS * inertia);
    double joint = LENGTH * LENGTH / (bolts * BOLT_SPRING * height * height);

    printf("solved a %g x %g mm section\n", width, height);
    printf("{\"cost\": %.17g, \"stiffness\": %.17g, \"stress\": %.17g}\n",
           STEEL_PRICE * DENSITY * width * height * LENGTH + BOLT_PRICE * bolts,
           1 / (bending + joint),
           LOAD * LENGTH * height / (2 * inertia));
    return 0;
}
