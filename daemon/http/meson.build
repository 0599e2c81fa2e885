web = []
foreach name : ['index.html', 'console.css', 'icon.svg', 'api.js', 'camera.js', 'charts.js', 'controls.js', 'dom.js',
  'drop.js', 'geometry.js', 'inspector.js', 'main.js', 'overlay.js', 'palette.js', 'renderer.js', 'scene.js',
  'shaders.js', 'sidebar.js', 'tiles.js', 'view.js']
  web += files('../../clients/web' / name)
endforeach

http_sources = [
  files('console.c', 'drop.c', 'guard.c', 'health.c', 'http.c', 'json.c', 'listen.c', 'map_pages.c', 'prometheus.c',
    'query_pages.c', 'reply.c'),
  custom_target(output: 'assets.c', input: web, capture: true,
    command: [find_program('python3'), files('embed.py'), '@INPUT@']),
]
http_needs = [dependency('libmicrohttpd'), dependency('jansson')]
