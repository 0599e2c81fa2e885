http_sources = files('guard.c', 'health.c', 'http.c', 'listen.c', 'prometheus.c')
