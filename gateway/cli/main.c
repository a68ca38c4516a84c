#include "gateway/util/command.h"

/* CMakeLists.txt defines COMMANDS from the files in this folder. */
#define COMMAND(name) extern const struct command name;
COMMANDS
#undef COMMAND

int main(int argc, char **argv)
{
#define COMMAND(name) &(name),
    static const struct command *const commands[] = {COMMANDS NULL};
    return command_dispatch("aligate",
                            "A 9-1-1 location gateway that adds height and floor to the ALI screen.",
                            commands, argc, argv);
}
