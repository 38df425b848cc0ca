"""One recorded file in the review page, with its marks kept beside it."""
