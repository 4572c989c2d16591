from django.apps import AppConfig, apps


class PrincipalsConfig(AppConfig):
    name = "principals"

    def ready(self) -> None:
        from principals import allowances, cascading  # noqa: F401
        from principals.models import Counted

        for model in apps.get_models():
            if issubclass(model, Counted):
                cascading.watch(model)
