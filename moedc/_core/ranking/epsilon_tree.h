/* The search for a point's rival. epsilon_tree.pxd documents it. */
#ifndef MOEDC_EPSILON_TREE_H
#define MOEDC_EPSILON_TREE_H

#include <Python.h>

#include "bitscan.h"

#define FAN 16

typedef struct {
    double *columns; /* (n_obj, stride); a place that is empty has +inf in the first */
    Py_ssize_t stride;
} Level;

typedef struct {
    Level levels[16];
    int top;
    Py_ssize_t n_obj;
    double *point, *gaps; /* The point that is asked about, and a column to work in. */
} RivalTree;

typedef struct {
    double gap;
    Py_ssize_t place;
} Rival;

#if defined(__GNUC__) || defined(__clang__)
#define UNROLLED static inline __attribute__((always_inline))
#define moedc_lowest_bit __builtin_ctz
#else
#define UNROLLED static inline
#define moedc_lowest_bit(word) moedc_highest_bit((word) & (0u - (word)))
#endif

#define MORE_LOOPS "epsilon_loops.h"
#include "scans.h"

#endif
