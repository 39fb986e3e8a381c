"""An installed bridge of any release starts its worker under this name."""
