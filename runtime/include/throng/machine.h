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
    THRONG_ISA_NEON = 4,
} throng_isa;

/** Like realloc; a size of zero frees. It is called only from the thread that called the library. */
typedef struct throng_allocator {
    void *(*resize)(void *context, void *block, size_t size);
    void *context;
} throng_allocator;

typedef enum throng_log_level {
    THRONG_LOG_OUTPUT = 0,  /**< A line that a script printed. */
    THRONG_LOG_INFO = 1,    /**< A choice or a change, such as of the backend. */
    THRONG_LOG_WARNING = 2, /**< The work goes on, but less well than was asked. */
    THRONG_LOG_ERROR = 3,   /**< A failure that no call returns, such as of a reload. */
} throng_log_level;

/** Gets what no status can say, as one line without its newline. It is called only from the thread that called the
 *  library, and must not call the library on the same world. */
typedef struct throng_logger {
    void (*write)(void *context, throng_log_level level, const char *message);
    void *context;
} throng_logger;

/** An open Vulkan device; see gpu.h. */
typedef struct throng_gpu throng_gpu;

/** All zeros is the default. */
typedef struct throng_machine {
    /** 0: one for each core. At most 256. The calling thread is one; the world starts the others when it first has
     *  enough work for them, and they sleep between steps. */
    int threads;
    throng_isa isa;
    throng_backend backend;
    const char *device;         /**< A Vulkan device's number or a part of its name; NULL: the best one. */
    throng_allocator allocator; /**< For the world's own memory. Zeros: realloc. */
    throng_gpu *gpu;      /**< A device to share with other worlds. NULL: a world opens `device` when it needs one. */
    throng_logger logger; /**< Zeros: nothing is logged. */
} throng_machine;

/** "output", "info", "warning" or "error"; NULL past the last. */
THRONG_API const char *throng_log_level_name(throng_log_level level);

/** "auto", "portable", "avx2", "avx512" or "neon"; NULL past the last. */
THRONG_API const char *throng_isa_name(throng_isa isa);

/** Whether this processor, and this build, can run it. */
THRONG_API bool throng_isa_available(throng_isa isa);

/** "auto", "cpu" or "vulkan"; NULL past the last. */
THRONG_API const char *throng_backend_name(throng_backend backend);

/** The number of threads that `threads = 0` gives. */
THRONG_API int throng_core_count(void);

#endif
