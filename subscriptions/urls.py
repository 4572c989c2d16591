from django.urls import path

from dwan_wire.http.routes import route
from subscriptions import views
from subscriptions.api import InboxViewSet, SubscriptionViewSet
from subscriptions.feeds import FeedViewSet

urlpatterns = [
    route("subscriptions", SubscriptionViewSet, get="list_own", post="create"),
    route("subscriptions/<sid>", SubscriptionViewSet, get="retrieve", delete="destroy"),
    route("inbox", InboxViewSet, get="list_notices"),
    route("inbox/read", InboxViewSet, post="mark_read"),
    route("annotations", FeedViewSet, under="feeds/", get="annotations"),
    route("corrections", FeedViewSet, under="feeds/", get="corrections"),
    path("inbox", views.inbox, name="inbox"),
    path("inbox/settings", views.preferences, name="notice-settings"),
    path("inbox/<uuid:uuid>", views.open_notice, name="notice"),
    path("subscriptions", views.following, name="subscriptions"),
    path("subscriptions/new", views.follow, name="follow"),
    path("subscriptions/<uuid:uuid>/delete", views.unfollow, name="unfollow"),
    path("unsubscribe/<key>", views.unsubscribe, name="unsubscribe"),
]
