/* What "show" prints. */
#ifndef PE_REPORT_H
#define PE_REPORT_H

#include "pe/edge.h"

enum report_flag {
    REPORT_JSON = 1,
    REPORT_SUMMARY = 2,
    REPORT_MACS = 4
};

typedef struct report_source {
    const struct router *router;
    uint64_t reloads;     /* that have been tried */
    problem reload_error; /* why the latest failed, or empty */
} report_source;

/* Returns false for want of memory. */
bool report_write(const report_source *source, unsigned flags, FILE *out);

#endif
