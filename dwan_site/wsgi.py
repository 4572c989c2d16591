import os

from django.core.wsgi import get_wsgi_application

from dwan_site.request_bodies import RequestBodies

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "dwan_site.settings")

application = RequestBodies(get_wsgi_application())
