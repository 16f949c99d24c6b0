/* The whole library under one name, which is how the Arduino IDE finds one. */
#include "ouremote/ouremote_device.h"

#ifdef __cplusplus
#include "ouremote/ouremote.hpp"
#endif
