/* "pwire-pe switchover": the command, and what the running PE does for it. */
#ifndef PE_SWITCHOVER_H
#define PE_SWITCHOVER_H

#include "pe/edge.h"

/* Waits until the switch is made. Otherwise it says why not, and returns false. */
bool switchover(const char *control, const char *name);

/* The answers to REQUEST_SWITCHOVER, and to REQUEST_SWITCHED about the member that it named. */
void switchover_start(const edge *e, const char *name, FILE *out);
void switchover_tell(const edge *e, const char *name, FILE *out);

#endif
