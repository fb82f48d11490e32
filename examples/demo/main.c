/* pwire-demo [CAPTURE]: provider edges in one process signal each service and carry frames. */
#include "demo.h"

int main(int argc, char **argv)
{
    network net = {0};
    if (argc > 1 && !(net.capture = capture_open(argv[1]))) {
        perror(argv[1]);
        return 1;
    }
    scene_ethernet(&net);
    scene_frame_relay(&net);
    scene_vpls(&net);
#ifndef WITH_HEADERS_OF_1_0
    scene_lsp(&net);
    scene_failover(&net);
#endif
    scene_explicit_route(&net);

    printf("\nNo frame was lost or changed.\n");
    if (!net.capture)
        return 0;
    if (ferror(net.capture) || fclose(net.capture) != 0) {
        perror(argv[1]);
        return 1;
    }
    printf("All that crossed the network is in %s.\n", argv[1]);
    return 0;
}
