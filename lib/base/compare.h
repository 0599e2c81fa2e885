#ifndef WM_BASE_COMPARE_H
#define WM_BASE_COMPARE_H

/* For qsort, on doubles. */
static inline int wm_ascending(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

#endif
