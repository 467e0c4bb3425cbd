from django.urls import path

from lims.mail import api, views
from lims.web.api.base import routes

urlpatterns = [
    path("mail/", views.mails, name="mails"),
    path("mail/trial/", views.trial, name="mail-trial"),
    path("mail/resume/", views.resume, name="mail-resume"),
    path("mail/<int:pk>/", views.mail, name="mail"),
    path("mail/<int:pk>/retry/", views.retry, name="mail-retry"),
    path("people/<int:pk>/mail/", views.subscription, name="person-mail"),
    path("customers/<int:pk>/mail/", views.agreement, name="customer-mail"),
]
api_urls = routes(mails=api.Mails, customers=api.Agreements)
