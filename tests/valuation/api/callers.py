from rest_framework.test import APIClient

from valuation.services.accounts import people


def caller(user, read_only=False):
    _token, secret = people.create_token(actor=user, name="Tests", days=1, read_only=read_only)
    client = APIClient(headers={"Authorization": f"Bearer {secret}"})
    client.default_format, client.secret = "json", secret
    return client
