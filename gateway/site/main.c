#include "gateway/util/command.h"

int main(int argc, char **argv)
{
    static const struct command *const commands[] = {NULL};
    return command_dispatch("aligate-site", "Compiles terrain, a geoid and buildings into a site pack.",
                            commands, argc, argv);
}
