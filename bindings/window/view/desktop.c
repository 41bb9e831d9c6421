/** See desktop.h. Printable keys come from the character callback, so they follow the keyboard's layout. */
#include "window/view/desktop.h"

#include "window/failure.h"

#define GLFW_INCLUDE_NONE
#include <GLFW/glfw3.h>
#include <stdio.h>
#include <stdlib.h>

enum { LEAST_WIDTH = 320, LEAST_HEIGHT = 240 };

static const char *const KEY_NAMES[GLFW_KEY_LAST + 1] = {
    [GLFW_KEY_SPACE] = "space",    [GLFW_KEY_ESCAPE] = "escape",  [GLFW_KEY_ENTER] = "enter",
    [GLFW_KEY_KP_ENTER] = "enter", [GLFW_KEY_TAB] = "tab",        [GLFW_KEY_BACKSPACE] = "backspace",
    [GLFW_KEY_INSERT] = "insert",  [GLFW_KEY_DELETE] = "delete",  [GLFW_KEY_LEFT] = "left",
    [GLFW_KEY_RIGHT] = "right",    [GLFW_KEY_UP] = "up",          [GLFW_KEY_DOWN] = "down",
    [GLFW_KEY_HOME] = "home",      [GLFW_KEY_PAGE_UP] = "pageup", [GLFW_KEY_PAGE_DOWN] = "pagedown",
    [GLFW_KEY_END] = "end",
};

static unsigned modifiers_of(int bits) {
    return (bits & GLFW_MOD_SHIFT ? MODIFIER_SHIFT : 0) | (bits & GLFW_MOD_ALT ? MODIFIER_ALT : 0) |
           (bits & (GLFW_MOD_CONTROL | GLFW_MOD_SUPER) ? MODIFIER_CONTROL : 0);
}

static void enqueue(GLFWwindow *window, input event) {
    desktop *self = glfwGetWindowUserPointer(window);
    input *last = self->inputs.count > 0 ? (input *)self->inputs.items + self->inputs.count - 1 : NULL;
    if (!last || last->type != INPUT_MOVE || event.type != INPUT_MOVE)
        last = list_extend(&self->inputs, 1, sizeof event);
    event.point = self->pointer;
    if (last)
        *last = event;
}

static void on_move(GLFWwindow *window, double x, double y) {
    desktop *self = glfwGetWindowUserPointer(window);
    int width, pixels;
    glfwGetWindowSize(window, &width, NULL);
    glfwGetFramebufferSize(window, &pixels, NULL);
    double ratio = (width > 0 ? (double)pixels / width : 1) / desktop_scale(self);
    self->pointer = (throng_vec2){x * ratio, y * ratio};
    enqueue(window, (input){.type = INPUT_MOVE});
}

static void on_button(GLFWwindow *window, int button, int action, int bits) {
    if (button > GLFW_MOUSE_BUTTON_MIDDLE)
        return;
    const pointer_button buttons[] = {BUTTON_LEFT, BUTTON_RIGHT, BUTTON_MIDDLE};
    enqueue(window, (input){.type = action == GLFW_PRESS ? INPUT_PRESS : INPUT_RELEASE,
                            .button = buttons[button],
                            .modifiers = modifiers_of(bits)});
}

static void on_scroll(GLFWwindow *window, double across, double down) {
    (void)across;
    enqueue(window, (input){.type = INPUT_SCROLL, .scroll = down});
}

static void on_key(GLFWwindow *window, int key, int scancode, int action, int bits) {
    desktop *self = glfwGetWindowUserPointer(window);
    if (action == GLFW_RELEASE || key == GLFW_KEY_UNKNOWN)
        return;
    input event = {.type = INPUT_KEY, .modifiers = modifiers_of(bits), .repeat = action == GLFW_REPEAT};
    self->key_modifiers = event.modifiers;
    self->key_repeat = event.repeat;
    const char *name = KEY_NAMES[key];
    if (!name && event.modifiers & ~MODIFIER_SHIFT)
        name = glfwGetKeyName(key, scancode);
    /* Where the layout has no Latin letters, shortcuts go by the key's place. */
    if (name && name[0] & 0x80 && key >= GLFW_KEY_A && key <= GLFW_KEY_Z)
        event.key[0] = (char)('a' + key - GLFW_KEY_A);
    else if (name)
        snprintf(event.key, sizeof event.key, "%s", name);
    else if (key >= GLFW_KEY_F1 && key <= GLFW_KEY_F12)
        snprintf(event.key, sizeof event.key, "f%d", key - GLFW_KEY_F1 + 1);
    if (event.key[0])
        enqueue(window, event);
}

static void on_character(GLFWwindow *window, unsigned character) {
    const desktop *self = glfwGetWindowUserPointer(window);
    if (character == ' ')
        return;
    input event = {.type = INPUT_KEY, .repeat = self->key_repeat};
    if (character >= 'A' && character <= 'Z')
        character += 'a' - 'A';
    if (character >= 'a' && character <= 'z')
        event.modifiers = self->key_modifiers & MODIFIER_SHIFT;
    int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    event.key[0] = (char)((more ? 0xff80u >> more : 0) | character >> 6 * more);
    for (int i = 1; i <= more; i++)
        event.key[i] = (char)(0x80 | (character >> 6 * (more - i) & 0x3f));
    enqueue(window, event);
}

static void on_close(GLFWwindow *window) {
    glfwSetWindowShouldClose(window, GLFW_FALSE);
    enqueue(window, (input){.type = INPUT_CLOSE});
}

static void on_expose(GLFWwindow *window) {
    enqueue(window, (input){.type = INPUT_EXPOSE});
}

static bool presents(void *instance, void *physical, uint32_t family) {
    return glfwGetPhysicalDevicePresentationSupport(instance, physical, family);
}

static VkResult create_surface(void *window, VkInstance instance, VkSurfaceKHR *made) {
    return glfwCreateWindowSurface(instance, window, NULL, made);
}

static const char *glfw_reason(void) {
    const char *reason = NULL;
    glfwGetError(&reason);
    return reason ? reason : "no reason given";
}

bool desktop_open(desktop *self, int width, int height, double scale, gpu_display *display, throng_error *error) {
    *self = (desktop){.fixed_scale = scale, .pointer = {-1, -1}};
    if (!glfwInit())
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE,
                           "there is no display to open a window on (%s); `throng run SCRIPT --picture out.png` and "
                           "`--out out.mp4` draw without one",
                           glfw_reason());
    if (!gpu_load(error))
        return false;
    *display = (gpu_display){.presents = presents, .create_surface = create_surface};
    display->extensions = glfwGetRequiredInstanceExtensions(&display->extension_count);
    if (!display->extensions)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE,
                           "no Vulkan driver here can draw in a window: install mesa-vulkan-drivers, which draws even "
                           "without a GPU, or your graphics card's driver");
    glfwWindowHint(GLFW_CLIENT_API, GLFW_NO_API);
    glfwWindowHint(GLFW_SCALE_TO_MONITOR, scale == 0);
    glfwWindowHintString(GLFW_X11_CLASS_NAME, "Throng");
    glfwWindowHintString(GLFW_X11_INSTANCE_NAME, "throng");
    double factor = scale > 0 ? scale : 1;
    GLFWwindow *window = glfwCreateWindow((int)(width * factor), (int)(height * factor), "Throng", NULL, NULL);
    if (!window)
        return WINDOW_FAIL(error, THRONG_UNAVAILABLE, "cannot open a window: %s", glfw_reason());
    display->context = self->window = window;
    glfwSetWindowUserPointer(window, self);
    glfwSetWindowSizeLimits(window, LEAST_WIDTH, LEAST_HEIGHT, GLFW_DONT_CARE, GLFW_DONT_CARE);
    glfwSetCursorPosCallback(window, on_move);
    glfwSetMouseButtonCallback(window, on_button);
    glfwSetScrollCallback(window, on_scroll);
    glfwSetKeyCallback(window, on_key);
    glfwSetCharCallback(window, on_character);
    glfwSetWindowCloseCallback(window, on_close);
    glfwSetWindowRefreshCallback(window, on_expose);
    double x, y;
    glfwGetCursorPos(window, &x, &y);
    on_move(window, x, y);
    return true;
}

void desktop_close(desktop *self) {
    glfwTerminate();
    list_free(&self->inputs);
}

void desktop_wait(desktop *self, double seconds) {
    self->inputs.count = 0;
    if (seconds > 0)
        glfwWaitEventsTimeout(seconds);
    else
        glfwPollEvents();
}

double desktop_scale(const desktop *self) {
    float scale = 1;
    glfwGetWindowContentScale(self->window, &scale, NULL);
    return self->fixed_scale > 0 ? self->fixed_scale : clamp(scale, 1, 4);
}

throng_vec2 desktop_size(const desktop *self) {
    int width = 0, height = 0;
    if (!glfwGetWindowAttrib(self->window, GLFW_ICONIFIED))
        glfwGetFramebufferSize(self->window, &width, &height);
    return (throng_vec2){width / desktop_scale(self), height / desktop_scale(self)};
}

double desktop_frame_period(void) {
    GLFWmonitor *monitor = glfwGetPrimaryMonitor();
    const GLFWvidmode *mode = monitor ? glfwGetVideoMode(monitor) : NULL;
    return 1 / fmax(mode ? mode->refreshRate : 0, 60);
}

void desktop_set_title(desktop *self, const char *title) {
    if (strncmp(self->title, title, sizeof self->title - 1) == 0)
        return;
    snprintf(self->title, sizeof self->title, "%s", title);
    glfwSetWindowTitle(self->window, title);
}

void desktop_copy(desktop *self, const char *text) {
    glfwSetClipboardString(self->window, text);
}

const char *desktop_clipboard(desktop *self) {
    const char *text = glfwGetClipboardString(self->window);
    return text ? text : "";
}
