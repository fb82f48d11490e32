/* The host's UDP and TCP, shared out between the two speakers. */
#ifndef PWIRE_PE_STREAMS_H
#define PWIRE_PE_STREAMS_H

#include "pe/state.h"

pwire_transport pwire_pe_speaker_transport(pwire_pe *pe);

#endif
