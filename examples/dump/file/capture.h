/* Capture files, through libpcap. */
#ifndef DUMP_CAPTURE_H
#define DUMP_CAPTURE_H

#include "dump/dump.h"

/* Decodes a file, or standard input for "-". On failure it says why, and returns false. */
bool decode_capture(dump *d, const char *path);

#endif
