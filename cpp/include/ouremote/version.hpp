// The build reads the version of the whole project from here.
#pragma once

#define OUREMOTE_VERSION "0.1.0"
