import os
import sys

from django.core.wsgi import get_wsgi_application

from dwan_site.request_bodies import RequestBodies

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dwan_site.settings")

# A thread that holds a database lock needs the interpreter back after each query. By default it
# would wait 5 ms for that, and every other writer with it.
sys.setswitchinterval(0.0005)

application = RequestBodies(get_wsgi_application())
