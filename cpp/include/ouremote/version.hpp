// The build reads the version of the whole project from here.
#pragma once

#define OUREMOTE_VERSION "0.4.0"
