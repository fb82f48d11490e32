/*
 * LDP messages as text, copied from the figures of the RFCs and independent of the encoder.
 * The text is hex digits, in which [ ] puts a 16-bit length before what it encloses.
 */
#ifndef TEST_LDP_FIGURES_H
#define TEST_LDP_FIGURES_H

#include <pwire/ldp.h>

/* The octets, in a block of exactly their size. */
pwire_bytes ldp_octets(const char *text);

/* The one message that the text holds. */
pwire_ldp_message ldp_decoded(const char *text);

/* RFC 5036 3.5. Every message has the ID 0x55. */
#define MESSAGE(type, tlvs) #type "[00000055" tlvs "]"
#define NOTIFICATION(tlvs) MESSAGE(0001, tlvs)
#define ADDRESS_WITHDRAW(tlvs) MESSAGE(0301, tlvs)
#define MAPPING(tlvs) MESSAGE(0400, tlvs)
#define REQUEST(tlvs) MESSAGE(0401, tlvs)
#define WITHDRAW(tlvs) MESSAGE(0402, tlvs)
#define RELEASE(tlvs) MESSAGE(0403, tlvs)
#define ABORT(tlvs) MESSAGE(0404, tlvs)

/* RFC 5036 3.4. The arguments are two hex digits each, and four for a type. */
#define FEC(elements) "0100[" elements "]"
#define LABEL(number) "0200[000000" #number "]"
#define ANSWERS(id) "0600[000000" #id "]"
#define BECAUSE(code) "8300[000000" #code "00000000 0000]"
#define STATUS(code, id, type) "0300[000000" #code "000000" #id #type "]"

/* RFC 8077 6.1, for Ethernet PW 100 in group 0. */
#define C0 "0005"
#define C1 "8005"
#define MTU_1500 "0104 05dc"
#define PWID(c_and_type) FEC("80" c_and_type "04 00000000 00000064")
#define PWID_MTU(c_and_type) FEC("80" c_and_type "08 00000000 00000064" MTU_1500)
#define PWID_GROUP(c_and_type, group) FEC("80" c_and_type "00 000000" #group)

/* RFC 8077 6.2.2, with an AGI and two AIIs of type 1. */
#define GENERALIZED(c_and_type, source, target) \
    FEC("81" c_and_type "16 0108 0000fde800000064 0104 000000" #source "0104 000000" #target)
#define GENERALIZED_GROUP(c_and_type) FEC("81" c_and_type "00")
#define PARAMETERS(sub_tlvs) "096b[" sub_tlvs "]"
#define GROUP(id) "096c[000000" #id "]"

/* RFC 8077 6.3.2 and 6.3.3. */
#define PW_STATUS(bits) "896a[000000" #bits "]"
#define PW_NOTIFICATION(bits, fec) NOTIFICATION(STATUS(28, 00, 0000) PW_STATUS(bits) " " fec)
#define PW_MAPPING(c_and_type, label) MAPPING(PWID_MTU(c_and_type) LABEL(label) PW_STATUS(00))
#define PW_ANSWER(c_and_type, label, id) \
    MAPPING(PWID_MTU(c_and_type) LABEL(label) ANSWERS(id) PW_STATUS(00))

/* RFC 6667 2, and RFC 4762 6.2.1. */
#define TYPED_WILDCARD(kind, type) FEC("05" #kind "02" #type)
#define MAC_LIST(addresses) "8404[" addresses "]"

#endif
