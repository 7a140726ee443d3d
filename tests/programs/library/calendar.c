// TRUE --check bounds,null-dereference
#include "test.h"
#include <time.h>
int main(void) {
    static const int days[12] = {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    time_t leap_day = 951782400, now = time(0);
    struct tm fields;
    assert(gmtime_r(&leap_day, &fields)->tm_mday == 29 && fields.tm_wday == 2);
    if (__VERIFIER_nondet_int()) return END;
    assert(days[localtime(&now)->tm_mon] > 28 && !ctime(&now)[25]);
    char text[16];
    size_t length = strftime(text, sizeof text, "%F", &fields);
    assert(!length || !text[length]);
}
