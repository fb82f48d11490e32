/* The packet of a pseudowire. */
#ifndef DUMP_PW_PACKET_H
#define DUMP_PW_PACKET_H

#include "dump/state/labels.h"

typedef struct pw_stack {
    label_stack whole;
    label_stack labels; /* without entropy labels and their indicators */
    size_t place;       /* of the pseudowire's, in `labels` */
    label_meaning meaning;
} pw_stack;

/* The packet begins after the stack. */
void print_pw_packet(dump *d, packet *p, const pw_stack *stack);

/* The pwire_channel_type bits that its labels show, whether or not they were agreed on. */
uint8_t label_markings(const pw_stack *stack);
/* Whether they leave no doubt that the packet is on the associated channel. */
bool labels_mark_channel(const pw_stack *stack);

void put_labels(output *out, const pw_stack *stack);
void report_label(dump *d, const char *layer_name, const char *cause, uint32_t label);

#endif
