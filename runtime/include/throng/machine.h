/** What a world runs on. Neither the thread count nor the instruction set changes a single bit of a run. */
#ifndef THRONG_MACHINE_H
#define THRONG_MACHINE_H

#include "throng/base.h"

typedef enum throng_backend {
    THRONG_BACKEND_AUTO = 0, /**< A real GPU from 50,000 agents on, and otherwise the CPU. */
    THRONG_BACKEND_CPU = 1,
    THRONG_BACKEND_VULKAN = 2,
} throng_backend;

typedef enum throng_isa {
    THRONG_ISA_AUTO = 0, /**< The widest that this processor has. */
    THRONG_ISA_PORTABLE = 1,
    THRONG_ISA_AVX2 = 2,
    THRONG_ISA_AVX512 = 3,
} throng_isa;

/** Like realloc; a size of zero frees. It is called only from the thread that called the library. */
typedef struct throng_allocator {
    void *(*resize)(void *context, void *block, size_t size);
    void *context;
} throng_allocator;

/** An open Vulkan device; see gpu.h. */
typedef struct throng_gpu throng_gpu;

/** All zeros is the default. */
typedef struct throng_machine {
    int threads; /**< 0: one for each core. At most 256. */
    throng_isa isa;
    throng_backend backend;
    const char *device;         /**< A Vulkan device's number or a part of its name; NULL: the best one. */
    throng_allocator allocator; /**< For the world's own memory. Zeros: realloc. */
    throng_gpu *gpu; /**< A device to share with other worlds. NULL: a world opens `device` when it needs one. */
} throng_machine;

/** "auto", "portable", "avx2" or "avx512"; NULL past the last. */
THRONG_API const char *throng_isa_name(throng_isa isa);
THRONG_API bool throng_isa_available(throng_isa isa);

/** "auto", "cpu" or "vulkan"; NULL past the last. */
THRONG_API const char *throng_backend_name(throng_backend backend);

/** The number of threads that `threads = 0` gives. */
THRONG_API int throng_core_count(void);

#endif
