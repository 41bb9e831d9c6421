/** Debian ships volk as source. It opens the Vulkan loader only when asked, so headless runs do not need one. */
#define VOLK_IMPLEMENTATION
#include <volk.h>
