// A Vulkan driver that passes every call on to a real one, but makes one of them fail.
// See driver.rs. It needs no Vulkan headers: the calls that it wraps take only
// handles, pointers and whole numbers, which all travel as machine words.
//
//     REAL_DRIVER   the real driver's library
//     FAULT_CALL    a call with at most six arguments, such as vkQueueSubmit or vkAllocateMemory
//     FAULT_FROM    the first and the last of its calls that fail, counted from 1
//     FAULT_UNTIL
//     FAULT_AFTER   optional. Calls are counted only while this file exists.
//     FAULT_FILE    optional. If this file holds a number, the next call removes it and gives that
//                   result. While it is empty, calls hang.
//
// vkCreateShaderModule does not fail by its number, but miscompiles: it takes each maximum for a minimum.

#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OUT_OF_DEVICE_MEMORY = -2, DEVICE_LOST = -4 };

typedef void *(*Lookup)(void *owner, const char *name);
typedef int32_t (*Call)(uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t);

static Lookup real_device_lookup;
static Call real_call;
static _Atomic long calls;

static void *real(const char *name) {
    return dlsym(dlopen(getenv("REAL_DRIVER"), RTLD_NOW), name);
}

// The result that FAULT_FILE asks for, or 0.
static int32_t ordered_fault(void) {
    const char *name = getenv("FAULT_FILE");
    for (FILE *file; name && (file = fopen(name, "r")); usleep(10000)) {
        int result, found = fscanf(file, "%d", &result);
        fclose(file);
        if (found == 1) {
            return unlink(name) == 0 ? result : 0;
        }
    }
    return 0;
}

// The start of VkShaderModuleCreateInfo.
struct ShaderModule {
    int32_t type;
    const void *next;
    uint32_t flags;
    size_t bytes;
    uint32_t *words;
};

static void miscompile(struct ShaderModule *module) {
    enum { HEADER_WORDS = 5, OP_EXT_INST = 12, FMIN = 37, FMAX = 40 };
    uint32_t *end = module->words + module->bytes / 4;
    for (uint32_t *instruction = module->words + HEADER_WORDS; instruction < end; instruction += *instruction >> 16) {
        if ((*instruction & 0xffff) == OP_EXT_INST && instruction[4] == FMAX) {
            instruction[4] = FMIN;
        }
    }
}

static int32_t faulty_call(uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e, uintptr_t f) {
    if (getenv("FAULT_AFTER") && access(getenv("FAULT_AFTER"), F_OK) != 0) {
        return real_call(a, b, c, d, e, f);
    }
    long number = ++calls;
    if (number < atol(getenv("FAULT_FROM")) || number > atol(getenv("FAULT_UNTIL"))) {
        int32_t fault = ordered_fault();
        return fault ? fault : real_call(a, b, c, d, e, f);
    }
    if (strcmp(getenv("FAULT_CALL"), "vkCreateShaderModule") == 0) {
        miscompile((struct ShaderModule *)b);
        return real_call(a, b, c, d, e, f);
    }
    if (strcmp(getenv("FAULT_CALL"), "vkWaitSemaphores") == 0) {
        // A lost device has stopped, so let the real one finish before its memory is freed.
        real_call(a, b, c, d, e, f);
    }
    return strcmp(getenv("FAULT_CALL"), "vkAllocateMemory") == 0 ? OUT_OF_DEVICE_MEMORY : DEVICE_LOST;
}

static void *wrapped(const char *name, void *found) {
    if (!found || strcmp(name, getenv("FAULT_CALL")) != 0) {
        return found;
    }
    real_call = (Call)found;
    return faulty_call;
}

static void *device_lookup(void *device, const char *name) {
    return wrapped(name, real_device_lookup(device, name));
}

void *vk_icdGetInstanceProcAddr(void *instance, const char *name) {
    void *found = ((Lookup)real("vk_icdGetInstanceProcAddr"))(instance, name);
    if (!found || strcmp(name, "vkGetDeviceProcAddr") != 0) {
        return wrapped(name, found);
    }
    real_device_lookup = (Lookup)found;
    return device_lookup;
}

int32_t vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((int32_t(*)(uint32_t *))real("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}

void *vk_icdGetPhysicalDeviceProcAddr(void *instance, const char *name) {
    return ((Lookup)real("vk_icdGetPhysicalDeviceProcAddr"))(instance, name);
}
