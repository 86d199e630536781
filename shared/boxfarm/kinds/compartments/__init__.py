"""Routing lorries whose bulkheads keep temperatures, and products that contaminate, apart."""
