/* The bridge against a naive one. The input is a script: see support/bridge_script.h. */
#include "support/bridge_script.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run_bridge_script((pwire_bytes){data, size});
    return 0;
}
