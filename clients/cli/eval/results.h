/* Finished trials, written out for people and for programs. */
#ifndef WAYMARK_CLI_EVAL_RESULTS_H
#define WAYMARK_CLI_EVAL_RESULTS_H

#include "trial.h"

#include <jansson.h>
#include <stdio.h>

typedef struct trials {
    const experiment *experiment;
    trial *items;
    size_t count;
} trials;

typedef enum table_kind {
    TABLE_OF_QUERIES,
    TABLE_OF_MATCHES, /* empty unless some query was a long path */
    TABLE_OF_STAGES,
    TABLE_KINDS
} table_kind;

/* tables.c. Each writes nothing for a table with no rows. */
void write_table_as_markdown(const trials *all, table_kind kind, FILE *out);
void write_table_as_html(const trials *all, table_kind kind, FILE *out);

/* figures.c */
json_t *json_trial(const experiment *e, const trial *t);
json_t *json_trials(const trials *all);

/* report.c. One page, which needs no script and no other file. */
void write_report(const trials *all, FILE *out);

#endif
