#include "support/pseudowire.h"

#define IPV4 "45000016 00000000 40110000 c0000201 c0000202 abcd"
#define IPV6 \
    "60000000 00023b40 20010db8000000000000000000000001 20010db8000000000000000000000002 abcd"

TEST(hdlc_and_port_mode_carry_whole_frames)
{
    static const uint16_t types[] = {PWIRE_PW_HDLC, PWIRE_PW_FRAME_RELAY_PORT};
    for (size_t i = 0; i < COUNT(types); i++) {
        test_pw pw;
        test_open(&pw, (pwire_binding){.type = types[i], .send = CW, .mtu = 100},
                  (pwire_dataplane_config){.length_is_payload = true});
        REQUIRE_DELIVERED(ENCAP(&pw, "0001 0308"), PW "00080000 0001 0308");
        REQUIRE_DELIVERED(ENCAP(&pw, "1a6f 03cc"), PW "00080000 1a6f 03cc");
        REQUIRE_DELIVERED(DECAP(&pw, PW "0f080000 0001 0308 000000"), "0001 0308");
        REQUIRE_DROPPED(ENCAP(&pw, "0f"), RUNT);
        REQUIRE_DELIVERED(test_encap(&pw, test_packet_filled("0f00", 104)), NULL);
        REQUIRE_DROPPED(test_encap(&pw, test_packet_filled("0f00", 105)), CIRCUIT_MTU);
        test_close(&pw);
    }
}

TEST(hdlc_retains_its_fcs_or_changes_its_length)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_HDLC, .fcs_length = 2},
              (pwire_dataplane_config){.fcs_length = 4});
    REQUIRE_DELIVERED(ENCAP(&pw, "0f000800aa 827b627c"), PW "0f000800aa 1969");
    REQUIRE_DELIVERED(DECAP(&pw, PW "0f000800aa 1969"), "0f000800aa 827b627c");
    test_close(&pw);
}

TEST(ppp_crosses_without_address_and_control)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_PPP, .send = CW, .mtu = 100},
              (pwire_dataplane_config){0});
    REQUIRE_DELIVERED(ENCAP(&pw, "ff03 c021 09"), PW "00070000 c021 09");
    REQUIRE_DELIVERED(ENCAP(&pw, "21 45"), PW "00060000 21 45");
    REQUIRE_DELIVERED(DECAP(&pw, PW "00060000 21 45 0000"), "ff03 21 45");
    REQUIRE_DROPPED(ENCAP(&pw, "ff03 c0"), RUNT);
    REQUIRE_DROPPED(ENCAP(&pw, "ff03 c020 09"), BAD_HEADER);
    REQUIRE_DROPPED(DECAP(&pw, PW "00000000 ff03 c021"), BAD_HEADER);
    REQUIRE_DELIVERED(test_encap(&pw, test_packet_filled("ff03 0021", 104)), NULL);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled("ff03 0021", 105)), CIRCUIT_MTU);
    test_close(&pw);
}

TEST(a_retained_ppp_fcs_is_the_circuits_own)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_PPP, .fcs_length = 2},
              (pwire_dataplane_config){.fcs_length = 2});
    REQUIRE_DELIVERED(ENCAP(&pw, "ff03 c02109 50b2"), PW "c02109 50b2");
    REQUIRE_DELIVERED(ENCAP(&pw, "c02109 7c6b"), PW "c02109 50b2");
    REQUIRE_DELIVERED(DECAP(&pw, PW "c02109 50b2"), "ff03 c02109 50b2");
    REQUIRE_DROPPED(DECAP(&pw, PW "c02109 7c6b"), BAD_FCS);
    test_close(&pw);
}

TEST(ip_packets_cross_bare_and_lose_their_padding)
{
    test_pw pw;
    test_open(&pw, (pwire_binding){.type = PWIRE_PW_IP, .mtu = 42}, (pwire_dataplane_config){0});
    REQUIRE_DELIVERED(ENCAP(&pw, IPV4 "0000"), PW IPV4);
    REQUIRE_DELIVERED(DECAP(&pw, PW IPV4 "0000"), IPV4);
    REQUIRE_DELIVERED(DECAP(&pw, PW IPV6 "0000"), IPV6);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled("45000013", 19)), RUNT);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled("45000015", 20)), BAD_HEADER);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled("55000014", 20)), BAD_HEADER);
    REQUIRE_DROPPED(test_encap(&pw, test_packet_filled("4500002b", 43)), CIRCUIT_MTU);
    pw.binding.send = CW;
    test_rebind(&pw);
    REQUIRE_DELIVERED(ENCAP(&pw, IPV4), PW "001a0000" IPV4);
    test_close(&pw);
}
