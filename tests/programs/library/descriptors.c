// TRUE --check bounds,null-dereference
#include "test.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
int main(void) {
    struct stat status = {.st_size = 5};
    errno = 0;
    assert(close(-1) == -1 && errno && write(-2, "a", 1) == -1 && write(1, "ab", 2) <= 2);
    int file = open("a", O_RDONLY);
    if (fstat(file, &status)) assert(status.st_size == 5);
    else assert(file >= 0);
    assert(getpid() == getpid());
    return END;
}
