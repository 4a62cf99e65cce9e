# As it stands, alerts only show on Alertmanager's own page. Give the receiver a way to reach a person.
route:
  receiver: on-duty
  group_by: [alertname, hub]
  group_wait: 5s

receivers:
  - name: on-duty
    # webhook_configs: [{url: "https://pager.example/maeder"}]
    # email_configs: [{to: duty@example.org, from: maeder@example.org, smarthost: "mail.example:587"}]
