"""Jobs in Redis: what the API and the workers share."""
