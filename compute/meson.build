instruction_sets = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {
    'avx2': ['-DWIDE_AVX2', '-mavx2', '-mfma', '-mpopcnt'],
    'avx512': ['-DWIDE_AVX512', '-mavx512f', '-mavx512dq', '-mfma', '-mpopcnt'],
  }
elif host_machine.cpu_family() == 'aarch64'
  instruction_sets += {'neon': ['-DWIDE_NEON']}
endif

kernel_libraries = []
foreach name, arguments : instruction_sets
  kernel_libraries += static_library(
    'kernels_' + name, 'cpu/kernels.c',
    c_args: kernel_arguments + arguments + ['-DKERNEL_SET=compute_kernels_' + name],
    include_directories: root_include,
    gnu_symbol_visibility: 'hidden',
    pic: true,
    override_options: part_options,
  )
endforeach

compute_sources = files('cpu/engine.c', 'cpu/pool.c', 'cpu/sort.c')
compute_dependencies = [math_dep] + os_dependencies

subdir('vulkan')
