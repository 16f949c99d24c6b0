/* The Arduino IDE looks for a library in src. */
#include "../cpp/include/ouremote.h"
