/* pwire-pe's configuration: any file gets a clean refusal, or a normal form that means the same. */
#include "pe/edge.h"
#include "pe/text.h"
#include "support/fuzz.h"

static void check_message(const problem *why)
{
    char escaped[sizeof why->text + 8];
    FUZZ_ASSERT(strncmp(why->text, "file:", 5) == 0 && strstr(why->text, "': expected "));
    FUZZ_ASSERT(strcmp(escape(bytes_of(why->text), escaped, sizeof escaped), why->text) == 0);
}

static char *normal_form(const config *c)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    FUZZ_ASSERT(out);
    config_print(c, out);
    fclose(out);
    return text;
}

static void check_warning(const char *text)
{
    FUZZ_ASSERT(strncmp(text, "file:", 5) == 0);
}

static config *load(pwire_bytes file)
{
    problem why;
    config *c = config_parse("file", file, &why);
    if (!c || !edge_rehearse(c, &why)) {
        check_message(&why);
        config_free(c);
        return NULL;
    }
    config_warn(c, check_warning);
    char *form = normal_form(c);
    config *again = config_parse("file", bytes_of(form), &why);
    FUZZ_ASSERT(again);
    char *form_again = normal_form(again);
    FUZZ_ASSERT(strcmp(form, form_again) == 0);
    free(form);
    free(form_again);
    config_free(again);
    return c;
}

/* A change that has passed the checks does not fail half way. */
static void reload(config *first, config *second)
{
    edge e;
    problem why;
    FUZZ_ASSERT(edge_start(&e, first, NULL, &why) && edge_change(&e, first, &why));
    if (edge_can_change(&e, second, &why))
        FUZZ_ASSERT(edge_change(&e, second, &why));
    else
        check_message(&why);
    edge_stop(&e);
}

/* What follows a % is a second file, for a reload. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    pwire_bytes rest = {data, size};
    const uint8_t *mark = size ? memchr(data, '%', size) : NULL;
    config *first = load(fuzz_bytes(&rest, mark ? (size_t)(mark - data) : size));
    fuzz_u8(&rest);
    config *second = load(rest);
    if (first && second)
        reload(first, second);
    config_free(first);
    config_free(second);
    return 0;
}
