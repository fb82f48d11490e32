/* Lines on standard error. */
#ifndef PE_LOG_H
#define PE_LOG_H

#include "pe/config/config.h"

/* Between these two, no line waits for the reader: what does not fit the queue is counted. */
bool log_open(void);
void log_close(void);
uint64_t log_drops(void);

void log_line(const char *format, ...) PRINTF_LIKE(1, 2);
#define log_warning(...) log_line("warning: " __VA_ARGS__)

/* Says "pwire-pe: PATH: " and what errno stands for. Returns false. */
bool log_errno(const char *path);

struct object;

/* Tells of events, but of only so many a second: the rest it counts. */
typedef struct journal {
    const char *surplus; /* follows the count of the rest */
    bool unlimited;
    pwire_time window_end;
    uint32_t told;
    uint64_t untold;
} journal;

/* Tells whether another line may be logged now, and counts it either way. */
bool journal_has_room(journal *j, pwire_time now);

void journal_pw(journal *j, const pwire_pe_pw_state *state, pwire_time now);
void journal_neighbor(const pwire_pe_neighbor_state *state);
void journal_circuit(journal *j, struct object *circuit, const pwire_pe_circuit_state *state,
                     pwire_time now);

pwire_time journal_deadline(const journal *j);
void journal_tick(journal *j, pwire_time now);

#endif
