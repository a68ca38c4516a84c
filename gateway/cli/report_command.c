#include "gateway/util/command.h"

/* CMakeLists.txt defines REPORTS from the files in gateway/report. */
#define COMMAND(name) extern const struct command name;
REPORTS
#undef COMMAND

#define COMMAND(name) &(name),
static const struct command *const kinds[] = {REPORTS NULL};

const struct command report_command = {
    .name = "report",
    .summary = "Report on location accuracy, carriers or one call",
    .help = "Reports on the quality of locations, as text, JSON (--json) or a web page (--html).\n"
            "\n"
            "Example:\n"
            "  aligate report accuracy test-calls.csv --html --output accuracy.html",
    .subcommands = kinds,
};
