prefix = get_option('prefix')
units = 'lib/systemd/system'

configure_file(input: 'waymarkd.service.in', output: 'waymarkd.service', install_dir: units,
  configuration: {'bindir': prefix / get_option('bindir'), 'sysconfdir': prefix / get_option('sysconfdir')})
install_data('waymarkd.socket', install_dir: units)
install_data('waymark.sysusers', rename: 'waymark.conf', install_dir: 'lib/sysusers.d')
meson.add_install_script('install-settings', files('waymarkd.ini'), prefix / get_option('sysconfdir') / 'waymark')

foreach name, manual : {'waymark': [waymark, '1'], 'waymarkd': [waymarkd, '8']}
  install_data('completion.bash', rename: name, install_dir: get_option('datadir') / 'bash-completion/completions')
  if meson.can_run_host_binaries() and get_option('b_sanitize') == 'none'
    custom_target(output: name + '.' + manual[1], capture: true,
      command: [find_program('python3'), files('manual.py'), manual],
      install: true, install_dir: get_option('mandir') / 'man' + manual[1])
  endif
endforeach
install_subdir('../docs', strip_directory: true, install_dir: get_option('datadir') / 'doc/waymark')
