"""Clients of the API, each with a token of its own."""

from rest_framework.test import APIClient

from valuation.services.accounts import people


def caller(user, read_only=False):
    _token, secret = people.create_token(actor=user, name="Tests", days=1, read_only=read_only)
    client = APIClient(headers={"Authorization": f"Bearer {secret}"})
    client.default_format, client.secret = "json", secret
    return client


def call(client, method, path, status=200, *arguments, **options):
    response = getattr(client, method)(f"/api/v1/{path}", *arguments, **options)
    assert response.status_code == status, response.content
    return response.json() if response.content else None
