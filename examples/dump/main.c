/* pwire-dump: libpwire's codecs on a capture. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <pwire/binding.h>

#include "dump/file/capture.h"
#include "dump/output.h"
#include "dump/table.h"

#define EXIT_USAGE 2
#define LAST_NAMED_TYPE 0xff
#define LAST_TYPE 0x7fff

static const char usage[] = "usage: pwire-dump [--json] [--pw LABEL=TYPE[,cw]]... FILE\n";

static const char help[] =
    "\n"
    "Prints the LDP, CR-LDP, BGP VPLS and pseudowire traffic of a capture, a count\n"
    "of the other frames by kind, and the state of each pseudowire. FILE is pcap, pcapng\n"
    "or snoop, and may be compressed; - is standard input.\n"
    "\n"
    "  --json                one JSON object a line, and no states\n"
    "  --pw LABEL=TYPE[,cw]  what a label is, if the capture lacks its signalling;\n"
    "                        cw means that it has a control word. TYPE is a number, or\n"
    "                        ethernet, ethernet-tagged, frame-relay, frame-relay-martini,\n"
    "                        frame-relay-port, hdlc, ppp or ip\n"
    "  --help, --version     this text, or the release\n"
    "\n"
    "Exit status: 0 if FILE was read to its end, 1 if not, 2 for a bad command line.\n";

typedef struct hint {
    uint32_t label;
    uint16_t pw_type;
    bool control_word;
} hint;

typedef struct options {
    bool json;
    const char *path;
    hint *hints;
    size_t hint_count;
} options;

static _Noreturn void refuse(const char *word, const char *problem)
{
    fputs("pwire-dump: ", stderr);
    write_escaped(stderr, bytes_of_string(word));
    fprintf(stderr, ": %s\n%s", problem, usage);
    exit(EXIT_USAGE);
}

static int flush_output(bool succeeded)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
    fputs("pwire-dump: cannot write the output\n", stderr);
    return EXIT_FAILURE;
}

/* Returns the number, decimal or 0x hex, that is all of `length` characters, or 0. */
static unsigned long read_number(const char *text, size_t length)
{
    char *end;
    const unsigned long number = strtoul(text, &end, strncmp(text, "0x", 2) == 0 ? 16 : 10);
    return isdigit((unsigned char)text[0]) && end == text + length ? number : 0;
}

static uint16_t read_type(const char *text, size_t length)
{
    for (uint16_t type = 1; type <= LAST_NAMED_TYPE; type++) {
        const char *name = pwire_pw_type_name(type);
        if (strlen(name) == length && !strncmp(name, text, length) && strcmp(name, "unknown") != 0)
            return type;
    }
    const unsigned long number = read_number(text, length);
    return number <= LAST_TYPE ? (uint16_t)number : 0;
}

static void add_hint(options *chosen, const char *text)
{
    const size_t label_length = strcspn(text, "=");
    const unsigned long label = read_number(text, label_length);
    if (!text[label_length] || label < PWIRE_LABEL_MIN || label > PWIRE_LABEL_MAX)
        refuse(text, "expected LABEL=TYPE, with a label from 16 to 1048575");
    const char *type = &text[label_length + 1];
    const size_t type_length = strcspn(type, ",");
    const hint added = {(uint32_t)label, read_type(type, type_length), type[type_length] != '\0'};
    if (added.pw_type == 0)
        refuse(text, "expected a pseudowire type such as ethernet");
    if (added.control_word && strcmp(&type[type_length], ",cw") != 0)
        refuse(text, "expected nothing or \",cw\" after the type");
    chosen->hints = resize(chosen->hints, (chosen->hint_count + 1) * sizeof added);
    chosen->hints[chosen->hint_count++] = added;
}

static void read_options(options *chosen, char **words)
{
    bool only_files = false;
    for (const char *word; (word = *words++);) {
        if (only_files || word[0] != '-' || word[1] == '\0') {
            if (chosen->path)
                refuse(word, "expected only one FILE");
            chosen->path = word;
        } else if (strcmp(word, "--") == 0) {
            only_files = true;
        } else if (strcmp(word, "--json") == 0) {
            chosen->json = true;
        } else if (strcmp(word, "--pw") == 0) {
            if (!*words)
                refuse(word, "expected LABEL=TYPE after it");
            add_hint(chosen, *words++);
        } else if (strncmp(word, "--pw=", strlen("--pw=")) == 0) {
            add_hint(chosen, &word[strlen("--pw=")]);
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            exit(flush_output(printf("%s%s", usage, help) > 0));
        } else if (strcmp(word, "--version") == 0) {
            exit(flush_output(printf("pwire-dump %s\n", pwire_version()) > 0));
        } else {
            refuse(word, "no such option");
        }
    }
    if (!chosen->path)
        refuse("FILE", "missing");
}

int main(int argc, char **argv)
{
    options chosen = {0};
    read_options(&chosen, &argv[argc > 0]);

    /* Whoever wrote the packets could not know this, and so cannot make keys collide. */
    const uint64_t seed = (uint64_t)time(NULL) << 32 ^ (uintptr_t)&chosen;
    dump *d = dump_new(stdout, chosen.json, seed);
    for (size_t i = 0; i < chosen.hint_count; i++)
        dump_hint(d, chosen.hints[i].label, chosen.hints[i].pw_type, chosen.hints[i].control_word);
    free(chosen.hints);
    const bool whole = decode_capture(d, chosen.path);
    dump_free(d);
    return flush_output(whole);
}
