"""`best`: first-come-first-served splitting that uses both power levels in every slot."""
