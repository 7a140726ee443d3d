// TRUE
#include <test.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
int main(void) {
    char text[12], *rest;
    strcat(strcpy(text, "ab"), ",-12");
    assert(strlen(text) == 6 && strcmp(text, "ab") > 0 && !strncmp(text, "abc", 2));
    assert(strchr(text, ',') == text + 2 && !strrchr(text, 'z') && strstr(text, "12") == text + 4);
    assert(strdup(text)[1] == 'b' && !strcmp(strtok_r(text, ",", &rest), "ab") && atoi(rest) == -12);
    assert(isalpha(text[0]) && (isdigit)('7') && !isspace(text[1]) && toupper(text[1]) == 'B');
    assert(strncpy(text, "x", 4)[3] == 0);
    return END;
}
