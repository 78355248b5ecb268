from typing import Any

from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request

from valuation.api.values import require_whole


class Paging(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    def get_page_size(self, request: Request) -> Any:
        # Otherwise a size that is not a number is ignored.
        if size := request.query_params.get("page_size"):
            require_whole(size, "page_size")
        return super().get_page_size(request)
