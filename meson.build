project('waymark', 'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'buildtype=release', 'warning_level=2'],
)

cc = meson.get_compiler('c')

# Without fused or trapping arithmetic, a vector kernel and its plain twin give the same bits.
add_project_arguments(
  '-D_GNU_SOURCE', '-DWM_VERSION="@0@"'.format(meson.project_version()),
  '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math',
  '-Wshadow', '-Wvla', '-Wstrict-prototypes', '-Wmissing-prototypes',
  language: 'c',
)
if host_machine.cpu_family() == 'x86_64'
  add_project_arguments('-msse4.2', '-mpopcnt', language: 'c')
endif

math = cc.find_library('m')
threads = dependency('threads')
zeromq = dependency('libzmq')

# Under any prefix but the system's own, installed programs have to be told where their libraries are.
library_rpath = get_option('prefix') == '/usr' ? '' : '$ORIGIN/..' / get_option('libdir')

subdir('lib')
subdir('proto')
subdir('daemon')
subdir('clients')
subdir('systemd')
if get_option('tests')
  subdir('tests')
endif

install_subdir('lib/include/waymark', install_dir: get_option('includedir'))
install_subdir('clients/c/include/waymark', install_dir: get_option('includedir'))

# Each library is named by a string, so that the files do not list what it is itself linked to.
pkgconfig = import('pkgconfig')
foreach name, description : {
  'waymark': 'Localization and map merging, in one process',
  'waymark-client': 'A robot\'s client for waymarkd',
}
  pkgconfig.generate(name: name, description: description, libraries: ['-L${libdir}', '-l' + name])
endforeach
