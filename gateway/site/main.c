#include "gateway/site/commands.h"

int main(int argc, char **argv)
{
    static const struct command *const commands[] = {&build_command, &info_command, &audit_command,
                                                     &sample_command, NULL};
    return command_dispatch(
        "aligate-site", "Compiles terrain, a geoid and buildings into a site pack, and audits GIS layers.",
        commands, argc, argv);
}
