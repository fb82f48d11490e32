/* Capture files. Each is read once from front to back, so a pipe will do. */
#ifndef DUMP_CAPTURE_H
#define DUMP_CAPTURE_H

#include "dump/dump.h"

typedef struct capture_failure {
    char text[120]; /* empty if there was none */
} capture_failure;

/* Decodes every frame of a file, and finishes the dump unless it is no capture at all. */
capture_failure read_capture(dump *d, FILE *file);

/* The name of the program that compressed a file that begins like this, or NULL. */
const char *compressor_of(pwire_bytes start);

/* open.c. Reads a file, or standard input for "-". On failure it says why, and returns false. */
bool decode_capture(dump *d, const char *path);

#endif
