// The build reads the version of the whole project from here.
#pragma once

// The release, as text.
#define OUREMOTE_VERSION "0.5.0"
