// TRUE --data-model ILP32
#include "variadic.c"
