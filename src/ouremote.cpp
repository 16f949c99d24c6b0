// The Arduino IDE compiles only what is in src.
#include "../cpp/include/ouremote/ouremote_c.cpp"
