/* The fields of an OAM message, on a line that has been begun. */
#ifndef DUMP_OAM_PRINT_H
#define DUMP_OAM_PRINT_H

#include "dump/oam/message.h"

/* print.c. The second puts them in an object named for their kind, if there are any. */
void print_oam(output *out, const oam_message *message);
void print_nested_oam(output *out, const oam_message *message);

/* echo_print.c */
void print_echo(output *out, const pwire_echo *echo);

#endif
