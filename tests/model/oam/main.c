#include <string.h>

#include "search.h"

/* It takes "deep" for wider bounds, or "bfd" or "lmi" for that model alone. */
int main(int argc, char **argv)
{
    const char *word = argc == 2 ? argv[1] : "";
    const bool deep = strcmp(word, "deep") == 0;
    if (strcmp(word, "lmi") != 0)
        check_bfd(deep);
    if (strcmp(word, "bfd") != 0)
        check_lmi(deep);
    return 0;
}
