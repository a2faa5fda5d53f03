"""Settings for the demo's Superset. The secret key and the folder for its data come from the environment."""

# Superset reports its use through an image that is built into its pages, and that has no switch.
# This policy keeps the browser from loading that, or anything else, from another host.
TALISMAN_ENABLED = True
TALISMAN_CONFIG = {
    "content_security_policy": {
        "base-uri": ["'self'"],
        "default-src": ["'self'"],
        "img-src": ["'self'", "blob:", "data:"],
        "worker-src": ["'self'", "blob:"],
        "object-src": ["'none'"],
        "style-src": ["'self'", "'unsafe-inline'"],
        "script-src": ["'self'", "'strict-dynamic'"],
    },
    "content_security_policy_nonce_in": ["script-src"],
    "force_https": False,
    "session_cookie_secure": False,
}

# The check must not depend on how busy the machine is.
SUPERSET_WEBSERVER_TIMEOUT = 600
