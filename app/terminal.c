#include "app/terminal.h"

#include <langinfo.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/file.h"

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value ? value : "";
}

bool terminal_is_smart(int descriptor)
{
    const char *type = variable("TERM");
    return isatty(descriptor) && *type && strcmp(type, "dumb") != 0;
}

int terminal_colours(int descriptor)
{
    if (!terminal_is_smart(descriptor) || *variable("NO_COLOR"))
        return 0;
    return strstr(variable("TERM"), "256") || *variable("COLORTERM") ? 256 : 8;
}

bool terminal_has_utf8(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

char *terminal_state_file(const char *name)
{
    const char *base = variable("XDG_STATE_HOME"), *home = variable("HOME");
    if (base[0] != '/' && home[0] != '/')
        return NULL;
    char *path = base[0] == '/' ? text_format("%s/ambit/%s", base, name)
                                : text_format("%s/.local/state/ambit/%s", home, name);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    return path;
}
