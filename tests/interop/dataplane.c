/*
 * One pseudowire as a filter, for test_dataplane.py. The arguments are its settings: NAME=NUMBER.
 *
 * Each line of input is "encap HEX", "decap HEX" or "channel HEX". Each packet that comes of it is
 * a line of output: "deliver HEX", "host HEX", or the reason for a drop.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pwire/dataplane.h>

#define LONGEST 10000
#define CHANNEL_IPV4 0x21

static char **arguments;

static uint32_t setting(const char *name)
{
    const size_t length = strlen(name);
    for (char **argument = arguments; *argument; argument++)
        if (strncmp(*argument, name, length) == 0 && (*argument)[length] == '=')
            return (uint32_t)strtoul(*argument + length + 1, NULL, 0);
    return 0;
}

static void check(int error)
{
    if (error) {
        fprintf(stderr, "%s\n", pwire_error_name(error));
        exit(EXIT_FAILURE);
    }
}

static void print(const char *verdict, const uint8_t *data, size_t length)
{
    printf("%s ", verdict);
    for (size_t i = 0; i < length; i++)
        printf("%02x", data[i]);
    putchar('\n');
}

static void report(pwire_encap *encap, pwire_packet *packet)
{
    while (packet->verdict == PWIRE_TO_FRAGMENT) {
        static uint8_t piece[LONGEST];
        pwire_writer out = {.data = piece, .capacity = sizeof piece};
        check(pwire_encap_fragment(encap, packet, &out));
        print("deliver", piece, out.length);
    }
    if (packet->verdict == PWIRE_DROP)
        puts(pwire_drop_name(packet->reason));
    else if (packet->verdict != PWIRE_HELD)
        print(packet->verdict == PWIRE_DELIVER ? "deliver" : "host", packet->data, packet->length);
}

static pwire_packet parse(const char *line)
{
    static uint8_t buffer[PWIRE_HEADROOM + LONGEST];
    pwire_packet packet = {.data = buffer + PWIRE_HEADROOM, .headroom = PWIRE_HEADROOM};
    const char *space = strchr(line, ' ');
    check(space ? 0 : PWIRE_E_MALFORMED);
    for (const char *at = space + 1; at[0] && at[1] && packet.length < LONGEST; at += 2)
        packet.data[packet.length++] = (uint8_t)strtoul((char[]){at[0], at[1], 0}, NULL, 16);
    packet.tailroom = LONGEST - packet.length;
    return packet;
}

int main(int argc, char **argv)
{
    arguments = argv + (argc > 0);
    const pwire_binding binding = {
        .size = sizeof binding,
        .type = setting("type"),
        .local_label = setting("label"),
        .remote_label = setting("label"),
        .send = setting("options"),
        .receive = setting("options"),
        .fcs_length = setting("retained_fcs"),
        .channel_types = setting("channel_types"),
    };
    const pwire_dataplane_config config = {
        .size = sizeof config,
        .cpu_features = pwire_cpu_features(),
        .dlci = setting("dlci"),
        .length_is_payload = setting("length_is_payload"),
        .vlan = setting("vlan"),
        .fcs_length = setting("fcs"),
        .ttl = setting("ttl"),
        .traffic_class = setting("traffic_class"),
    };
    const pwire_tunnel tunnel = {
        .size = sizeof tunnel,
        .labels = {setting("transport")},
        .label_count = setting("transport") != 0,
        .ttl = setting("transport_ttl"),
        .mtu = setting("tunnel_mtu"),
    };
    pwire_encap *encap;
    pwire_decap *decap;
    check(pwire_encap_new(pwire_libc_allocator(), &binding, &config, &encap));
    check(pwire_decap_new(pwire_libc_allocator(), &binding, &config, &decap));
    check(pwire_encap_set_tunnel(encap, &tunnel));

    static char line[2 * LONGEST];
    while (fgets(line, sizeof line, stdin)) {
        pwire_packet packet = parse(line);
        if (strncmp(line, "encap", 5) == 0)
            pwire_encap_packet(encap, &packet);
        else if (strncmp(line, "decap", 5) == 0)
            pwire_decap_packet(decap, &packet);
        else
            check(pwire_encap_channel(encap, &packet, CHANNEL_IPV4));
        report(encap, &packet);
    }
    pwire_encap_free(encap);
    pwire_decap_free(decap);
    return 0;
}
